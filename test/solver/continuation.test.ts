import { expect, test, vi } from "vitest";
import { createReferenceBackend } from "../../src/backends/reference/index.js";
import { ConvergenceError, InputError, solve } from "../../src/node/index.js";
import { difference, forchheimer } from "../support/problems.js";

vi.mock("../../src/backends/reference/index.js", { spy: true });

/** Bratu's problem, which has solutions up to lambda = 3.5138. */
const bratu = {
  mesh: { size: [1], cells: [64] },
  parameters: { lambda: 0 },
  equations: { u: { flux: "-grad(u)", source: "lambda * exp(u)", boundary: [{ on: "all", value: 0 }] } },
  solver: { backend: "reference", subdomains: 4 },
};

const along = (parameter, values) => ({ continuation: { parameter, values } });

test.each([{}, { strategy: "paper" }, { strategy: "paper", coarse: "rediscretised" }])(
  "with %o, one set-up serves every value, and the last answer is the direct one",
  async (options) => {
    const values = [0, 0.1, 0.2, 0.5, 1];
    const problem = { ...forchheimer(16), solver: { backend: "reference", subdomains: [4, 4] } };
    const direct = await solve(problem);
    vi.mocked(createReferenceBackend).mockClear();
    const { continuation, fields, linearSolves } = await solve(problem, { ...options, ...along("beta", values) });
    expect(createReferenceBackend).toHaveBeenCalledTimes(1);
    expect(continuation.map((step) => step.value)).toEqual(values);
    expect(continuation.reduce((sum, step) => sum + step.linearSolves, 0)).toBe(linearSolves);
    expect(difference(fields.u.values, direct.fields.u.values)).toBeLessThan(1e-8);
  },
);

test("a step that fails is halved, and the report says so", async () => {
  const options = { strategy: "paper", method: "newton", maxIterations: 4 };
  await expect(solve({ ...bratu, parameters: { lambda: 3.4 } }, options)).rejects.toThrow(ConvergenceError);
  const { continuation, recovery, fields } = await solve(bratu, { ...options, ...along("lambda", [0, 3.4]) });
  const values = continuation.map((step) => step.value);
  expect([...values.slice(0, 2), values.at(-1)]).toEqual([0, 1.7, 3.4]);
  expect(recovery).toContain("cut continuation steps");
  // The peak is 2 log cosh(theta / 4), where theta = sqrt(2 lambda) cosh(theta / 4).
  let theta = 0;
  for (let k = 0; k < 200; k++) theta = Math.sqrt(6.8) * Math.cosh(theta / 4);
  expect(fields.u.max).toBeCloseTo(2 * Math.log(Math.cosh(theta / 4)), 2);
});

test("at a fold it fails, and says how far it got", async () => {
  const { report, message } = await solve(bratu, along("lambda", [1, 5])).catch((error) => error);
  expect(report.converged).toBe(false);
  expect(report.continuation.at(-1).value).toBeGreaterThan(3.45);
  expect(report.continuation.at(-1).value).toBeLessThan(3.52);
  expect(message).toMatch(/no further than lambda = 3\.[45].* --continuation lambda=1\.\.5/);
});

test("an unknown parameter is refused, with the nearest name", async () => {
  const error = await solve(bratu, along("lamda", [1])).catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(/lamda.*lambda/);
});
