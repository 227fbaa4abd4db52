import { expect, test } from "vitest";
import { listPlatformDevices } from "../../src/backends/devices.js";
import { createBackend } from "../../src/backends/select.js";
import { BackendError } from "../../src/common/errors.js";
import { solve } from "../../src/node/index.js";
import { NODE } from "../../src/node/platform.js";
import { solveProblem } from "../../src/run/solve.js";
import { difference, diffusion, forchheimer } from "../support/problems.js";
import { backendSuite } from "./suite.js";

backendSuite("gpujs", (system, parts) => createBackend("gpujs", system, parts, { platform: NODE }), 1e-4);

async function expectReferenceAnswer(problem, options) {
  const solution = await solve(problem, { ...options, backend: "gpujs", tolerance: 1e-11 });
  const expected = await solve(problem, { backend: "cpu", tolerance: 1e-12 });
  expect(difference(solution.fields.u.values, expected.fields.u.values)).toBeLessThan(1e-10);
  return solution;
}

test("it reaches a float64 answer, and without WebGL says that no GPU ran", async () => {
  const solution = await expectReferenceAnswer(forchheimer(24), {});
  expect(solution).toMatchObject({ backend: "gpujs", mode: "cpu", adapter: { software: true } });
  expect(solution.onCpu).toContain("gpu.js kernels");
});

test("a single subdomain, which has no halo, is solved", async () => {
  expect((await expectReferenceAnswer(diffusion([6, 6]), { subdomains: 1 })).subdomains).toBe(1);
});

test("without the package it is refused, and listed with the reason", async () => {
  const platform = { cores: 1, loadGpuJs: () => Promise.reject(new Error("not installed")) };
  const refusal = solveProblem(diffusion([4, 4]), { backend: "gpujs" }, { platform });
  await expect(refusal).rejects.toThrow(BackendError);
  await expect(refusal).rejects.toThrow(/"gpu\.js" did not load \(not installed\)/);
  expect(await listPlatformDevices(platform)).toContainEqual(
    expect.objectContaining({ backend: "gpujs", available: false, reason: expect.stringContaining("not installed") }),
  );
});
