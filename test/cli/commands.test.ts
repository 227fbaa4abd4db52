import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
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
