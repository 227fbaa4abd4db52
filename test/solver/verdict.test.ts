import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { conclude, estimateError, judgeDeadEnd, judgeIterate, judgeStep } from "../../src/solver/verdict.js";

const CONTROLS = { strategy: "adaptive", tolerance: 1e-8, maxIterations: 50, lineSearch: true, relaxation: 1 };
const FIXED_POINT = { step: "fixed-point", merit: "correction" };
const UNDER_WAY = {
  scheme: { step: "newton", merit: "correction" },
  steps: 3,
  backward: 1e-5,
  size: 1e-3,
  fall: 1e-2,
  amplification: 10,
  rate: 0.1,
  stepsSinceBest: 0,
  stepLengths: [1, 1, 1],
};
const ACCURATE = { backward: 1e-11, size: 1e-10 };
const AMPLIFIED = { ...ACCURATE, amplification: 1e4 };

describe("at an iterate", () => {
  test.each([
    ["on the way", {}, {}, undefined],
    ["small in both the correction and the residual", ACCURATE, {}, "converged"],
    ["small in the residual alone", { backward: 1e-11 }, {}, undefined],
    ["small in the correction alone", { size: 1e-10 }, {}, undefined],
    ["whose small correction is amplified", AMPLIFIED, {}, undefined],
    ["after a tiny full Newton step", { ...AMPLIFIED, fullStep: { size: 1e-9, rest: 1e-14 } }, {}, "converged"],
    ["after one of which GMRES left much", { ...AMPLIFIED, fullStep: { size: 1e-9, rest: 1e-11 } }, {}, undefined],
    ["with a mode that cannot be resolved", { ...ACCURATE, amplification: Infinity }, {}, "ill-conditioned"],
    ["amplified more than the caller bears", AMPLIFIED, { yieldsAt: { amplification: 1e3 } }, "ill-conditioned"],
    ["whose GMRES ran out", { isGmresSlow: true }, { yieldsAt: { iterations: 60 } }, "slow-gmres"],
    ["the same with no remedy left", { isGmresSlow: true }, {}, undefined],
    ["that stalls for it", { isGmresSlow: true, stepsSinceBest: 6 }, {}, "slow-gmres"],
    ["that stalls close to a solution", { size: 1e-5, stepsSinceBest: 6 }, {}, "rough"],
    ["that is a first guess, however small", { ...ACCURATE, steps: 0 }, {}, undefined],
    ["that is an exact first guess", { backward: 0, steps: 0 }, {}, "converged"],
    ["that an observer rejects", { ...ACCURATE, satisfied: false }, {}, undefined],
    ["that an observer accepts against the residual", { satisfied: true }, {}, undefined],
    ["of a slow fixed-point iteration", { ...ACCURATE, scheme: FIXED_POINT, rate: 0.999 }, {}, undefined],
    ["of a fast one", { ...ACCURATE, scheme: FIXED_POINT }, {}, "converged"],
    ["where F is undefined", { backward: Infinity, size: NaN, steps: 0 }, {}, "undefined-residual"],
    ["that has run away", { fall: 1e11 }, {}, "diverged"],
    ["with no new best for long", { stepsSinceBest: 6 }, {}, "stalled"],
    ["the same without a line search", { stepsSinceBest: 6 }, { lineSearch: false }, undefined],
    ["with none for two steps, in a hurry", { stepsSinceBest: 2 }, { impatient: true }, "stalled"],
    ["after five crept steps", { stepLengths: [1, 0, 0.01, 0, 0, 0.02] }, {}, "stalled"],
    ["at rounding, and getting no better", { backward: 1e-15, stepsSinceBest: 3 }, {}, "rounding"],
    ["at the limit on steps", {}, { maxIterations: 3 }, "max-iterations"],
    ["that is accurate at that limit", ACCURATE, { maxIterations: 3 }, "converged"],
  ])("%s", (_, evidence, controls, verdict) => {
    expect(judgeIterate({ ...UNDER_WAY, ...evidence }, { ...CONTROLS, ...controls })).toBe(verdict);
  });

  test("nothing converges unless the estimate and the float64 residual are both within reach of the tolerance", () => {
    const small = fc.integer({ min: -17, max: 2 }).map((power) => 10 ** power);
    const numbers = fc.record({
      backward: small,
      size: small,
      fall: small,
      fullStep: fc.option(fc.record({ size: small, rest: small }), { nil: undefined }),
    });
    const property = fc.property(numbers, small, (given, tolerance) => {
      const evidence = { ...UNDER_WAY, ...given };
      if (judgeIterate(evidence, { ...CONTROLS, tolerance }) !== "converged") return true;
      return given.backward <= 10 * tolerance && given.size < tolerance && estimateError(evidence) <= tolerance;
    });
    fc.assert(property, { seed: 3, numRuns: 2000 });
  });
});

test("a first guess passes only on a Newton step that GMRES finished", () => {
  const guess = { ...UNDER_WAY, ...ACCURATE, steps: 0 };
  expect(judgeStep(guess, { size: 1e-9, rest: 1e-13 }, CONTROLS)).toBe("converged");
  expect(judgeStep(guess, { size: 1e-9 }, CONTROLS)).toBeUndefined();
  expect(judgeStep(guess, { size: 1e-3, rest: 1e-7 }, { ...CONTROLS, maxIterations: 0 })).toBe("max-iterations");
  expect(judgeStep(UNDER_WAY, { size: NaN }, CONTROLS)).toBe("diverged");
});

test("a dead end is named for what is known", () => {
  expect(judgeDeadEnd(UNDER_WAY, CONTROLS)).toBe("stalled");
  expect(judgeDeadEnd(UNDER_WAY, { ...CONTROLS, lineSearch: false })).toBe("diverged");
  expect(judgeDeadEnd({ ...UNDER_WAY, backward: 1e-15 }, CONTROLS)).toBe("rounding");
});

test.each([
  [{}, {}, "converged"],
  [{}, { isBalanced: async () => false }, "rounding"],
  [{}, { falseRoot: async () => "beyond-pole" }, "beyond-pole"],
  [{}, { isBalanced: async (_, thorough) => !thorough }, "converged"],
  [{ tolerance: 1e-3 }, { isBalanced: async (_, thorough) => !thorough }, "unconfirmed"],
  [{ tolerance: 1e-3, provisional: true }, { isBalanced: async (_, thorough) => !thorough }, "converged"],
])("an answer under %o, with the checks %o, is %s", async (controls, checks, verdict) => {
  const passing = { isBalanced: async () => true, falseRoot: async () => undefined };
  expect(await conclude("converged", UNDER_WAY, { ...CONTROLS, ...controls }, { ...passing, ...checks })).toBe(verdict);
});

test.each([
  ["converged", 1e-11, 1e-11, {}, "converged"],
  ["converged", 1e-15, 5e-14, {}, "converged"],
  ["converged", 1e-11, 1e-9, {}, "imprecise"],
  ["converged", 1e-11, NaN, {}, "imprecise"],
  ["converged", 1e-15, 1e-15, { tolerance: 1e-13 }, "imprecise"],
  ["converged", 1e-11, 1e-3, { provisional: true }, "converged"],
  ["rounding", 1e-14, 1e-14, {}, "imprecise"],
  ["stalled", 1e-3, 1e-3, {}, "stalled"],
  ["max-iterations", 1e-14, 1e-14, {}, "max-iterations"],
  ["undefined-residual", Infinity, Infinity, {}, "undefined-residual"],
  ["undefined-residual", Infinity, 0.1, {}, "imprecise"],
])(
  "%s at %d in two floats and %d in float64, under %o, is %s",
  async (ending, backward, float64, controls, verdict) => {
    const checks = {
      isBalanced: async () => true,
      falseRoot: async () => undefined,
      float64Backward: async () => float64,
    };
    const evidence = { ...UNDER_WAY, backward, inTwoFloats: true };
    expect(await conclude(ending, evidence, { ...CONTROLS, ...controls }, checks)).toBe(verdict);
  },
);
