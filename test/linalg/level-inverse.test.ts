import { describe, expect, it } from "vitest";
import { LevelInverse } from "../../src/linalg/levels/inverse.js";
import { product } from "../../src/linalg/sparse.js";
import { seeded } from "../decomposition/systems.js";

/** A diagonally dominant matrix with an entry at each pair. */
function matrixOf(width, pairs) {
  const rows = Array.from({ length: width }, (_, i) => new Set([i]));
  for (const [i, j] of pairs) rows[i].add(j);
  const starts = new Int32Array(width + 1);
  for (const [i, row] of rows.entries()) starts[i + 1] = starts[i] + row.size;
  const values = rows.flatMap((row, i) => [...row].map((j) => (i === j ? row.size : Math.sin(i + 2 * j))));
  return {
    width,
    starts,
    columns: Int32Array.from(rows.flatMap((row) => [...row])),
    values: Float64Array.from(values),
  };
}

const bothWays = (pairs) =>
  pairs.flatMap(([i, j]) => [
    [i, j],
    [j, i],
  ]);

describe("LevelInverse", () => {
  it("solves on random graphs in any number of pieces, while others take turns in its memory", () => {
    const random = seeded(5);
    const cases = [1, 2, 7, 40, 41, 150].flatMap((width) =>
      [0.4, 1, 6].map((density) => {
        const pick = () => Math.floor(random() * width);
        const matrix = matrixOf(width, bothWays(Array.from({ length: density * width }, () => [pick(), pick()])));
        const inverse = LevelInverse.of(matrix);
        const ones = new Float64Array(width).fill(1);
        expect(inverse.factor(matrix.values, ones, ones)).toBe(true);
        return { matrix, inverse };
      }),
    );
    for (const { matrix, inverse } of cases) {
      const x = new Float64Array(matrix.width).map((_, i) => 2 + Math.sin(i));
      const found = inverse.solve(product(matrix, x), new Float64Array(x.length));
      expect(Math.max(...found.map((value, i) => Math.abs(value - x[i])))).toBeLessThan(1e-12);
    }
  });

  it("declines a pattern whose entries between levels have no mirror image", () => {
    const chain = bothWays(Array.from({ length: 29 }, (_, i) => [i, i + 1]));
    expect(LevelInverse.of(matrixOf(30, chain))).toBeDefined();
    for (const extra of [
      [[20, 10]],
      [[10, 20]],
      [
        [10, 20],
        [21, 10],
      ],
    ])
      expect(LevelInverse.of(matrixOf(30, [...chain, ...extra]))).toBeUndefined();
  });
});
