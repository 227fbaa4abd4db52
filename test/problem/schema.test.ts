import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/common/errors.js";
import { parseProblem } from "../../src/problem/problem-file.js";
import { modelOf } from "../support/problems.js";

const GOOD = `[mesh]
size = [1, 2]
cells = [3, 3]
[parameters]
a = -1.5
[equations.u]
flux = "-grad(u)"
source = "a * x"
boundary = [{ on = "left", value = 0 }]
`;

test.each([
  ["a byte-order mark and CRLF", Buffer.from(`\ufeff${GOOD.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", Buffer.from(`\ufeff${GOOD}`, "utf16le")],
  ["a Windows code page", Buffer.from(`# 20 °C\n${GOOD}`, "latin1")],
  ["a word processor's quotes and minus signs", GOOD.replace(/"(.*?)"/g, "“$1”").replaceAll("-", "\u2212")],
  ["JSON", JSON.stringify(parseProblem(GOOD))],
])("a file with %s is the same problem", (_, content) => {
  expect(parseProblem(content)).toEqual(parseProblem(GOOD));
});

test("settings go by their flags' names", () => {
  expect(parseProblem(`${GOOD}[solver]\nmax-iterations = 3\nline_search = false`).solver).toEqual({
    maxIterations: 3,
    lineSearch: false,
  });
});

test.each([
  ["[1, 2]", "[1, 2", /line 3, column 1: not valid TOML/],
  ['"a * x"', "a * x", /line 8.*go in quotes/],
  ["source", "sorce", /equations\.u: unknown key "sorce"\. Did you mean "source"/],
  [/flux.*\nsource.*/, "", /equations\.u needs a "flux", a "source" or an "energy"/],
  ["[3, 3]", "[3, 2.5]", /mesh\.cells\[2\] must be a whole number/],
  ["[3, 3]", "[3]", /mesh\.cells has 1 number.*mesh\.size has 2/],
  ["[3, 3]", "[1e5, 1e5]", /mesh\.cells: .* the limit is/],
  ["[3, 3]", '[3, 3]\nfile = "a.msh"', /a file or a box, not both/],
  ["[3, 3]", '[3, 3]\nscheme = "FV"', /mesh\.scheme cannot be "FV"\. Did you mean "fv"/],
  ["-1.5", "nan", /parameters\.a must be a finite number/],
  ["a =", "x =", /parameters\.x: the name is built in/],
  ["a =", "u =", /already taken in equations/],
  ["a =", '"my a" =', /"my a" cannot be a name/],
  ["value = 0", "value = 0, inflow = 1", /boundary\[1\] needs exactly one of/],
  ['on = "left", ', "", /boundary\[1\] needs "on" or "where"/],
  ['"left"', '"lfet"', /boundary\[1\]\.on: .*Did you mean "left"/],
  ['on = "left"', 'where = "x > 1"', /where = "x > 1" picks no boundary node/],
  ["value = 0", 'value = "u"', /cannot depend on the unknown/],
  ["value = 0", 'value = "dx(u)"', /inside cells only/],
  ['"-grad(u)"', '"-u"', /flux: "-u" is a number, but must be a vector of 2/],
  [/$/, "[time]\nend = 1\nsteps = 2", /no equation has a storage term/],
  [/$/, '[coefficients]\nK = "log(x - 0.5)"', /coefficients\.K: .* is NaN in cell 1/],
  [/$/, '[coefficients]\nK = "L"\nL = "K"', /cycle: K -> L -> K/],
  [/$/, "[coefficients]\nK = { values = [1, 2] }", /holds 2 values, but the box has 9 cells/],
  [/$/, '[formulas]\nunused = "b"', /formulas\.unused, column 1: unknown name "b"/],
  [/$/, "[solver]\ntolerance = 0", /solver\.tolerance must be a number between 0 and 1/],
  [/$/, "[solver]\nmethod = { name = 1 }", /solver\.method cannot be a table/],
  [/.*/s, '// a note\n{ "mesh": {} }', /JSON has no comments/],
  [/.*/s, '{ "mesh": {\n"size" [1] } }', /line 2, column 8: not valid JSON/],
])("%s changed to %s is refused with its place", async (from, to, message) => {
  const error = await (async () => modelOf(parseProblem(GOOD.replace(from, to))))().catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});

test("a problem with any value swapped for another is discretised or refused with an InputError", async () => {
  const rich = `${GOOD}storage = "u"\ninitial = "K"\n[coefficients]\nK = "a + f"\n[formulas]\nf = "y"\n[time]\nend = 1\nsteps = 2\n[solver]\nlevels = 1\nsubdomains = "2x2"`;
  const places = [...rich.matchAll(/(?<== )("[^"]*"|-?[\d.]+|\[.*\])|(?<=^|\[)[a-z]+|\d/gim)];
  const strangers = [
    '""',
    '"u"',
    '"K"',
    '"1 / 0"',
    '"[1, 2]"',
    "0",
    "-1",
    "1e308",
    "1e-320",
    "inf",
    "true",
    "[]",
    "[[]]",
    "[{}]",
    "{}",
    "{ file = 1 }",
    "{ regions = { left = 1 } }",
    "1979-05-27",
    "__proto__",
    "constructor",
  ];
  const property = fc.asyncProperty(
    fc.constantFrom(...places),
    fc.constantFrom(...strangers),
    async (place, stranger) => {
      const text = rich.slice(0, place.index) + stranger + rich.slice(place.index + place[0].length);
      try {
        expect((await modelOf(parseProblem(text))).initial().every(Number.isFinite)).toBe(true);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 1500 });
});
