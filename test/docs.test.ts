import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { LIMITS } from "../src/common/limits.js";
import { solveHere } from "./cli/in-process.js";
import { CLI, offline, ROOT, scratch } from "./cli/raspen.js";
import { lacksGmsh } from "./mesh/tools.js";

const PAGES = [
  "README.md",
  "docs/getting-started.md",
  "docs/problem-file.md",
  "docs/formulas.md",
  "docs/meshes.md",
  "docs/solids-and-fluids.md",
  "docs/transport.md",
  "docs/bounds.md",
  "docs/time.md",
  "docs/command-line.md",
  "docs/library.md",
];

const read = (page) => readFileSync(join(ROOT, page), "utf8").replaceAll("\r\n", "\n");

/** The command that a line of a shell sample stands for. Servers, benchmarks and installs have tests of their own. */
function commandOf(line) {
  const [program, ...args] = line
    .replace(/(^|\s)#.*/, "")
    .replace(/^npx /, "")
    .trim()
    .split(/\s+/);
  if (program === "raspen" && !["demo", "bench"].includes(args[0])) return [process.execPath, CLI, ...args];
  if (program === "node") return [process.execPath, ...args];
  return program === "gmsh" ? [program, ...args] : undefined;
}

/** Saves a sample under the name in its first line, if it has one, and returns the commands that run it. */
function prepare(language, code, cwd) {
  const name = /^(?:#|\/\/) (\S+\.\w+)\n/.exec(code)?.[1];
  const save = (file, content = code) => {
    writeFileSync(join(cwd, file), content);
    return file;
  };
  if (name) save(name);
  if (language === "toml") return [[process.execPath, CLI, "solve", save("sample.toml")]];
  if (language === "js" || language === "ts")
    return [[process.execPath, save("sample.mjs", transformSync(code, { loader: language }).code)]];
  return language === "sh" ? code.split("\n").map(commandOf).filter(Boolean) : [];
}

test.for(PAGES)("the samples of %s run, in order", async (page, { skip }) => {
  const text = read(page);
  skip(/^gmsh /m.test(text) && lacksGmsh());
  const { cwd } = scratch({ "package.json": '{ "type": "module" }' });
  cpSync(join(ROOT, "examples"), join(cwd, "examples"), { recursive: true });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(ROOT, join(cwd, "node_modules/raspen"), "junction");
  expect.hasAssertions();
  for (const [, language, code] of text.matchAll(/^```(\w*)\n(.*?)^```/gms))
    for (const [program, ...args] of prepare(language, code, cwd)) {
      const { status, stderr } =
        args[0] === CLI && args[1] === "solve"
          ? await solveHere(cwd, args.slice(2))
          : spawnSync(program, args, { cwd, env: offline(), encoding: "utf8" });
      expect(status, `${args.join(" ")}\n${stderr}`).toBe(0);
    }
});

test("the manual has every command, flag, report key and limit", () => {
  const { run, json } = scratch();
  const commands = run("--help")
    .stdout.match(/(?<=^ {2})(?!help)[a-z]+/gm)
    .map((name) => `raspen ${name}`);
  const flags = run("solve --help").stdout.match(/--[a-z-]+/g);
  const keys = Object.keys(json("solve p.toml --probe 0.5")).map((key) => `\`${key}\``);
  expect([...commands, ...flags, ...keys].filter((word) => !read("docs/command-line.md").includes(word))).toEqual([]);
  for (const [name, limit] of Object.entries(LIMITS))
    expect(read("docs/problem-file.md")).toContain(
      `| ${(name.endsWith("Bytes") ? limit / 2 ** 20 : limit).toLocaleString("en")} `,
    );
});
