import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { setKey, setMeshFile } from "../../demo/text/edit.js";
import { readLink, writeLink } from "../../demo/text/link.js";
import { locate } from "../../demo/text/places.js";
import { InputError, parseProblem, solve } from "../../src/node/index.js";

const TEXT = `# A comment.
[mesh]
size = [1]
cells = [4]

[parameters]
k = 1 # conductivity

[equations.u]
flux = "-k * grad(u)"
boundary = [{ on = "left", value = 0 }, { on = "right", value = 1 }]
`;
const linkOf = (json) => `v1=${deflateSync(json).toString("base64url")}`;

test("a link of the first format is read as it always was", async () => {
  const { text, files } = await readLink(readFileSync("test/browser/link-v1.txt", "utf8").trim());
  expect(text).toMatch(/^# A bar of two layers, in µm\.\n\[mesh\]\n.*value = "top" \}\]\n$/s);
  expect([...files]).toEqual([["layers.txt", Uint8Array.of(49, 10, 51, 10)]]);
});

test("any text and files come back from their link", async () => {
  const file = fc.tuple(fc.oneof(fc.string(), fc.constant("__proto__")), fc.uint8Array());
  const property = fc.asyncProperty(fc.string({ unit: "binary" }), fc.array(file), async (text, entries) => {
    const contents = { text, files: new Map(entries) };
    const fragment = await writeLink(contents);
    expect(fragment).toMatch(/^v1=[\w-]+$/);
    expect(await readLink(fragment)).toEqual(contents);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test.each([
  [linkOf(JSON.stringify({ text: " ".repeat(2 ** 21) })), "limit"],
  [linkOf(JSON.stringify({ text: TEXT })).slice(0, -9), "damaged"],
  [linkOf('{"text":1}'), "damaged"],
  [linkOf('{"text":"","files":{"a":[]}}'), "damaged"],
  [linkOf("null"), "damaged"],
  ["v1=%%", "damaged"],
  ["v2=abc", "later release"],
])("bad link %# is refused", async (fragment, cause) => {
  await expect(readLink(fragment)).rejects.toSatisfy(
    (error) => error instanceof InputError && error.message.includes(cause),
  );
});

test("no link is made that could not be read", async () => {
  expect(await writeLink({ text: " ".repeat(2 ** 20), files: new Map() })).toBeUndefined();
});

test("an edit keeps the rest of the file as it was written", () => {
  expect(setKey(TEXT, "parameters", "k", 2.5)).toBe(TEXT.replace("k = 1", "k = 2.5"));
  const both = setKey(setKey(TEXT, "solver", "method", "aspin"), "solver", "levels", 1);
  expect(both).toBe(`${TEXT}\n[solver]\nmethod = "aspin"\nlevels = 1\n`);
  expect(setKey(both, "solver", "method")).toBe(`${TEXT}\n[solver]\nlevels = 1\n`);
});

test.each([
  TEXT,
  JSON.stringify(parseProblem(TEXT)),
  'mesh = { size = [1], cells = [4] }\nparameters.k = 1\nsolver = { levels = 1 }\nequations.u.flux = "-grad(u)"',
  `${TEXT}[coefficients.K]\nvalues = [1, 2, 3, 4]\n`,
])("edits work on layout %#", (text) => {
  const problem = parseProblem(text);
  const file = 'a "b".msh';
  expect(parseProblem(setKey(text, "parameters", "k", -1e-21))).toEqual({ ...problem, parameters: { k: -1e-21 } });
  expect(parseProblem(setKey(text, "solver", "method", "as")).solver).toEqual({ ...problem.solver, method: "as" });
  expect(parseProblem(setKey(text, "solver", "levels")).solver?.levels).toBeUndefined();
  expect(parseProblem(setKey(text, "coefficients", "K", { file })).coefficients).toEqual({ K: { file } });
  expect(parseProblem(setMeshFile(text, file))).toEqual({ ...problem, mesh: { file } });
});

test.each([
  ["-k *", "-kk *", "kk"],
  ["value = 1", 'value = "1 + oops"', "oops"],
  ["flux =", "flax =", "flax"],
  ["[parameters]", "[paramters]", "paramters"],
  ['flux = "-k * grad(u)"', "", "equations.u"],
  ["[4]", "[-4]", "-4"],
  ["k = 1", "k = one", "one"],
  ['"right"', '"rihgt"', '"rihgt"'],
  ["size = [1]\ncells = [4]", 'file = "absent.msh"', '"absent.msh"'],
])("the error of %s made %s is placed at %s", async (good, bad, marked) => {
  const text = TEXT.replace(good, bad);
  const { message } = await (async () => solve(parseProblem(text), { backend: "reference" }))().catch((error) => error);
  const { from, to } = locate(text, message);
  expect(text.slice(from, to)).toBe(marked);
});
