import { expect, test } from "vitest";
import { OPERATION_NAMES, OPERATIONS } from "../../src/formula/operations.js";
import { solveSystem } from "../../src/node/index.js";

/** Every function in the table is tried here, so a new one needs no test of its own to be held to its entry. */
const FUNCTIONS = OPERATION_NAMES.filter((name) => OPERATIONS[name].named && OPERATIONS[name].operands === 1);
const SHARES = [0.2, 0.45, 0.7];
const rootsOf = (name) => SHARES.map((share) => share + Math.max(0, OPERATIONS[name].domain?.[0] ?? 0));
const ROOTS = FUNCTIONS.flatMap(rootsOf);

// Node k solves 2 u + f(u) = 2 r + f(r) for one function and one root r.
const system = {
  nodeCount: ROOTS.length,
  fields: ["u"],
  initial: { u: ROOTS.map((root) => root + 0.01) },
  elements: [
    {
      data: {
        which: FUNCTIONS.flatMap((_, k) => SHARES.map(() => k)),
        target: FUNCTIONS.flatMap((name) => rootsOf(name).map((root) => 2 * root + OPERATIONS[name].evaluate(root))),
      },
      residuals: {
        u: `2 * u - target + ${FUNCTIONS.reduce((rest, name, k) => `if(which - ${k}, ${rest}, ${name}(u))`, "0")}`,
      },
    },
  ],
};

test.each(["reference", "cpu", "webgpu", "gpujs"])(
  "on %s, every function has its value and its slope",
  async (backend) => {
    const errors = async (options) => {
      const { fields } = await solveSystem(system, {
        backend,
        levels: 1,
        subdomains: 1,
        maxIterations: 1,
        ...options,
      }).catch((error) => error.solution);
      return Math.max(...fields.u.values.map((u, k) => Math.abs(u - ROOTS[k])));
    };
    // One local solve finds the roots as the device's code has them, and one Newton step squares the error of 0.01.
    expect(await errors({ method: "ras", strategy: "paper" })).toBeLessThan(1e-6);
    expect(await errors({ method: "newton", lineSearch: false })).toBeLessThan(2.5e-4);
  },
);
