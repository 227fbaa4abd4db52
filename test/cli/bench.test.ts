import { join } from "node:path";
import { expect, test } from "vitest";
import { hostAlone } from "../../bench/figures/replay.js";
import { crossovers } from "../../src/run/studies/crossovers.js";
import { scratch } from "./raspen.js";

test("bench times each back end at each size, checks the answers and labels software", () => {
  const { json, run, read } = scratch();
  const { timings } = json("bench p.toml --sizes 4,8 --repeats 1 --backends reference,webgpu,cpu");
  expect(timings[0]).toMatchObject({ problem: "p", runner: "cpu", unknowns: 17, difference: 0 });
  expect(new Set(timings.map(({ unknowns }) => unknowns))).toEqual(new Set([17, 65]));
  expect(timings.filter(({ failure, seconds }) => failure || !(seconds.total > seconds.setup))).toEqual([]);
  for (const { runner, kind } of timings) if (/llvmpipe|swiftshader/i.test(runner)) expect(kind).toBe("software");
  for (const { runner, split, seconds } of timings) {
    expect(split !== undefined).toBe(runner.startsWith("webgpu"));
    if (!split) continue;
    expect(Math.min(split.host, split.device, split.waiting)).toBeGreaterThan(0);
    expect(split.host + split.device + split.waiting).toBeCloseTo(seconds.total, 9);
  }
  expect(read("bench.svg")).toContain("webgpu on");
  expect(run("bench --sizes 8 --repeats 1 --backends cpu").stdout).toMatch(
    /forchheimer +81 +cpu[\s\S]*No hardware GPU was timed/,
  );
});

test("bench refuses a back end that is not there, and a bad sweep", () => {
  const { run } = scratch();
  expect(run("bench --backends webgpu:abacus")).toMatchObject({ status: 2, stderr: expect.stringContaining("abacus") });
  expect(run("bench --sizes 0")).toMatchObject({ status: 2, stderr: expect.stringContaining("--sizes") });
});

test("the replay follows a recording from software on a device of another shape", () => {
  const { answer, peaks } = hostAlone({ title: "parabola", file: join(scratch().cwd, "p.toml") });
  expect(answer.adapter?.name).toContain("replay");
  expect(answer.fields.u.max).toBeCloseTo(1, 7);
  expect(peaks).toHaveLength(1);
});

test("the crossover is the size from which a GPU stays ahead", () => {
  const rows = (runner, kind, totals) =>
    totals.map((total, k) => ({ problem: "p", runner, kind, unknowns: 10 ** k, seconds: { total } }));
  const found = crossovers([
    ...rows("cpu", "cpu", [1, 2, 4, 8]),
    ...rows("a", "gpu", [0.5, 3, 3, 3]),
    ...rows("b", "gpu", [0.5, 1, 2, 9]),
  ]);
  expect(found.map(({ unknowns }) => unknowns)).toEqual([100, undefined]);
});
