import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SparseLU } from "../../src/linalg/direct/sparse-lu.js";
import { product } from "../../src/linalg/sparse.js";
import { unknownPattern } from "../../src/problem/system.js";
import { box, fromRows, rowOf, seeded } from "../decomposition/systems.js";

function matrixOf(pattern, entry) {
  const width = pattern.starts.length - 1;
  const values = Array.from({ length: width }, (_, i) => rowOf(pattern, i).map((j) => entry(i, j)));
  return { ...pattern, width, values: Float64Array.from(values.flat()) };
}

function solved(matrix, b) {
  const lu = new SparseLU(matrix);
  lu.factor(matrix.values.map(() => Number.NaN));
  lu.factor(matrix.values);
  const x = b.slice();
  return lu.solve(x, x);
}

const distance = (a, b) => a.reduce((worst, value, i) => Math.max(worst, Math.abs(value - b[i])), 0);
const known = (size) => new Float64Array(size).map((_, i) => 2 + Math.sin(i));

function error(matrix) {
  const x = known(matrix.width);
  return distance(solved(matrix, product(matrix, x)), x);
}

describe("SparseLU", () => {
  it("solves on any pattern: unsorted, unsymmetric or disconnected", () => {
    const cases = fc.tuple(fc.integer({ min: 0, max: 150 }), fc.integer({ min: 0, max: 5 }), fc.nat());
    const property = fc.property(cases, ([size, degree, seed]) => {
      const random = seeded(seed);
      const others = () => Array.from({ length: Math.round(random() * degree) }, () => Math.floor(random() * size));
      const pattern = fromRows(Array.from({ length: size }, (_, i) => [...new Set([...others(), i])]));
      expect(error(matrixOf(pattern, (i, j) => (i === j ? 3 : random() - 0.5)))).toBeLessThan(1e-12);
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it.each([[[500]], [[40, 31]], [[9, 8, 7]]])("solves an indefinite system of two fields on a %j grid", (counts) => {
    const random = seeded(2);
    const pattern = unknownPattern(box(counts, { full: true, fields: 2 }));
    expect(error(matrixOf(pattern, () => random() - 0.5))).toBeLessThan(1e-6);
  });

  it("exchanges rows where the diagonal is missing", () => {
    const rows = Array.from({ length: 8 }, (_, i) => [(i + 3) % 8]);
    expect(error(matrixOf(fromRows(rows), (i) => i + 1))).toBeLessThan(1e-14);
  });

  it("solves with a hub that touches every unknown", () => {
    const all = Array.from({ length: 3000 }, (_, i) => i);
    const pattern = fromRows(all.map((i) => (i === 0 ? all : [0, i])));
    expect(error(matrixOf(pattern, (i, j) => (i === j ? 1 : 1e-3)))).toBeLessThan(1e-11);
  });

  it.each([1e20, 1e-20])("is blind to a field's unit of %d, where the coupling is one-way and patchy", (unit) => {
    const pattern = unknownPattern(box([20, 20], { fields: 2 }));
    const scale = (i) => (i % 2 ? unit : 1);
    const entry = (i, j) => (i === j ? 4.1 : i % 2 === j % 2 ? -1 : i % 2 === 0 && i < 300 ? 0.3 : 0);
    const matrix = matrixOf(pattern, (i, j) => (entry(i, j) * scale(j)) / scale(i) ** 0.5);
    const x = known(matrix.width);
    const found = solved(
      matrix,
      product(
        matrix,
        x.map((value, i) => value / scale(i)),
      ),
    );
    expect(
      distance(
        found.map((value, i) => value * scale(i)),
        x,
      ),
    ).toBeLessThan(1e-10);
  });

  const { graph } = box([30, 30], { full: true });
  const neumann = (i, j) => (i === j ? 0.1 * (rowOf(graph, i).length - 1) : -0.1);
  it.each([
    ["a pure Neumann problem", neumann],
    ["zero rows and columns", (i, j) => (i % 7 === 0 || j % 7 === 0 ? 0 : neumann(i, j))],
    ["zero rows", (i, j) => (i % 7 === 0 ? 0 : neumann(i, j))],
    ["the zero matrix", () => 0],
  ])("gives a modest solution for %s", (_, entry) => {
    const matrix = matrixOf(graph, entry);
    const b = product(matrix, known(matrix.width));
    const x = solved(matrix, b);
    expect(distance(product(matrix, x), b)).toBeLessThan(1e-10);
    expect(Math.max(...x.map(Math.abs))).toBeLessThan(10);
    expect(solved(matrix, known(matrix.width)).every(Number.isFinite)).toBe(true);
  });
});
