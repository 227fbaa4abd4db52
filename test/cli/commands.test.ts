import { readdirSync, readFileSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { gmshSaves, lacksGmsh } from "../mesh/tools.js";
import { ROOT, scratch } from "./raspen.js";

test("info describes a mesh, as text and as JSON", () => {
  const { run, json } = scratch();
  const plate = join(ROOT, "examples/plate.msh");
  expect(run("info", plate).stdout).toMatch(/"far end" +\d+ +curve/);
  const { dimension, measure, groups } = json("info", plate);
  expect(dimension).toBe(2);
  expect(measure).toBeCloseTo(0.2 * 0.1 - Math.PI * 0.02 ** 2, 5);
  expect(groups.map(({ name }) => name).sort()).toEqual(["bore", "ceramic", "far end", "steel", "top"]);
});

test.skipIf(lacksGmsh())("info measures a curved shell, and counts the nodes that periodic sides join", () => {
  const [tube] = gmshSaves(
    `SetFactory("OpenCASCADE"); Circle(1) = {0, 0, 0, 1}; Extrude {0, 0, 1} { Curve{1}; }
     Transfinite Curve{1, 3} = 13; Periodic Curve{3} = {1} Translate{0, 0, 1}; Mesh.ElementOrder = 2;`,
    ["Mesh 2;"],
  );
  const { run } = scratch({ "tube.msh": tube });
  const { stdout, stderr } = run("info tube.msh --quadratic --periodic");
  expect(stderr).toBe("");
  expect(stdout).toMatch(/Dimension +2, in a space of 3\nNodes +\d+, of which 24 repeat others/);
  expect(Number(/Area +(\S+)/.exec(stdout)[1])).toBeCloseTo(2 * Math.PI, 2);
});

test("devices lists what runs, and gives a reason for the rest", () => {
  const { run, json } = scratch();
  const devices = json("devices");
  expect(devices.filter(({ available }) => available).map(({ backend }) => backend)).toEqual(
    expect.arrayContaining(["cpu", "reference"]),
  );
  expect(devices.filter(({ available, reason }) => !available && !reason)).toEqual([]);
  expect(run("devices").stdout.split("yes, in software").length - 1).toBe(
    devices.filter(({ software }) => software).length,
  );
});

test("--version and --help succeed", () => {
  const { run } = scratch();
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(run("--version")).toMatchObject({ status: 0, stdout: `${version}\n` });
  expect(run("solve --help")).toMatchObject({ status: 0, stdout: expect.stringContaining("--subdomains") });
});

test("a solve keeps its bytecode for the next, and replaces what it cannot use", () => {
  const { cwd, json } = scratch();
  vi.stubEnv("XDG_CACHE_HOME", cwd);
  onTestFinished(() => vi.unstubAllEnvs());
  const solve = () => expect(json("solve p.toml").fields.u.max).toBeCloseTo(1, 8);
  solve();
  const path = join(cwd, "raspen", readdirSync(join(cwd, "raspen"))[0]);
  const { size } = statSync(path);
  truncateSync(path, size >> 1);
  solve();
  const { ino, size: mended } = statSync(path);
  solve();
  expect(mended).toBeGreaterThan(0.9 * size);
  expect(statSync(path).ino).toBe(ino);
});
