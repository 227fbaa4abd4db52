import fc from "fast-check";
import { expect, test } from "vitest";
import { PlainVectors } from "../../src/backends/reference/vectors.js";
import { gmres } from "../../src/linalg/gmres.js";
import { difference, noise } from "../support/problems.js";

const times = (matrix, x) => matrix.map((row) => row.reduce((sum, entry, j) => sum + entry * x[j], 0));
const unit = (values) => values.map((value) => value / Math.hypot(...values));
const matrixOf = (size, entry) =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j)));

/** Gauss-Jordan elimination with partial pivoting. */
function direct(matrix, b) {
  const rows = matrix.map((row, i) => [...row, b[i]]);
  for (let k = 0; k < rows.length; k++) {
    rows.push(...rows.splice(k).sort((p, q) => Math.abs(q[k]) - Math.abs(p[k])));
    const pivot = rows[k].map((entry) => entry / rows[k][k]);
    for (const [i, row] of rows.entries()) rows[i] = i === k ? pivot : row.map((entry, j) => entry - row[k] * pivot[j]);
  }
  return rows.map((row) => row.at(-1));
}

async function iterate(matrix, b, { start = undefined, ...limits } = {}) {
  const space = new PlainVectors(new Uint8Array(b.length));
  const [rhs, x] = [space.vector(0), space.vector(1)];
  space.values(rhs).set(b);
  if (start) space.values(x).set(start);
  const apply = async (v, out) => space.values(out).set(times(matrix, space.values(v)));
  const problem = { apply, b: rhs, x, warm: start !== undefined, firstSlot: 2 };
  const outcome = await gmres(space, problem, { tolerance: 1e-11, maxIterations: 500, restart: 100, ...limits });
  const answer = [...space.values(x)];
  return { ...outcome, answer, trueResidual: Math.hypot(...times(matrix, answer).map((entry, i) => entry - b[i])) };
}

function randomSystem(size, seed) {
  const random = noise(seed);
  const matrix = matrixOf(size, (i, j) => (i === j ? 3 : 0) + (2 * random()) / Math.sqrt(size));
  return { matrix, b: unit(matrix.map(random)) };
}

test("agrees with a direct solve on non-symmetric systems, with any restart length and first guess", () =>
  fc.assert(
    fc.asyncProperty(
      fc.record({
        size: fc.integer({ min: 1, max: 30 }),
        seed: fc.integer({ min: 1, max: 1e6 }),
        restart: fc.integer({ min: 2, max: 40 }),
        warm: fc.boolean(),
      }),
      async ({ size, seed, restart, warm }) => {
        const { matrix, b } = randomSystem(size, seed);
        const { answer, residual } = await iterate(matrix, b, { restart, start: warm ? b.toReversed() : undefined });
        expect(difference(answer, direct(matrix, b))).toBeLessThan(1e-9);
        if (size > 15) expect(residual).toBeLessThanOrEqual(1e-11);
      },
    ),
    { seed: 3, numRuns: 60 },
  ));

test("a restart costs iterations, and a good first guess saves them", async () => {
  const { matrix, b } = randomSystem(60, 5);
  const exact = direct(matrix, b);
  const { iterations } = await iterate(matrix, b);
  expect((await iterate(matrix, b, { restart: 2 })).iterations).toBeGreaterThan(iterations);
  const near = exact.map((value) => value * (1 + 1e-7));
  expect((await iterate(matrix, b, { start: near })).iterations).toBeLessThan(iterations / 2);
  expect((await iterate(matrix, b, { start: exact })).iterations).toBe(0);
});

test("reports the true residual when it runs out of iterations", async () => {
  const { matrix, b } = randomSystem(60, 7);
  const { iterations, residual, trueResidual } = await iterate(matrix, b, { maxIterations: 5 });
  expect(iterations).toBe(5);
  expect(residual / trueResidual).toBeCloseTo(1, 6);
});

test.each([1, 3, 7])("ends with the answer when the Krylov space closes at dimension %i", async (distinct) => {
  const matrix = matrixOf(21, (i, j) => (i === j ? 1 + (i % distinct) : 0));
  const b = unit(matrix.map(noise()));
  const { answer, iterations } = await iterate(matrix, b);
  expect(iterations).toBeLessThanOrEqual(distinct + 1);
  expect(difference(answer, direct(matrix, b))).toBeLessThan(1e-10);
});

test("solves a cyclic shift, on which it makes no progress until the last step", async () => {
  const matrix = matrixOf(9, (i, j) => Number(i === (j + 1) % 9));
  const b = matrix.map((_, i) => Number(i === 0));
  expect(difference((await iterate(matrix, b)).answer, direct(matrix, b))).toBeLessThan(1e-12);
});

test("claims no success where the system has no solution, or the product is undefined", async () => {
  const b = unit([1, 1, 1]);
  const singular = await iterate(
    matrixOf(3, (i, j) => (i === j ? i : 0)),
    b,
  );
  expect(singular.residual).toBeGreaterThan(0.5);
  expect(singular.answer.every(Number.isFinite)).toBe(true);
  expect(
    (
      await iterate(
        matrixOf(3, () => 0),
        b,
      )
    ).residual,
  ).toBe(1);
  expect(
    (
      await iterate(
        matrixOf(3, () => Number.NaN),
        b,
      )
    ).residual,
  ).toBeNaN();
});
