import type { Shape } from "../../mesh/mesh.js";

/** The corners' shape functions at one quadrature point of a reference cell. */
export interface ReferencePoint<Value = number> {
  readonly weight: Value;
  readonly values: readonly Value[];
  /** Per reference axis, each corner's slope. */
  readonly slopes: readonly (readonly Value[])[];
}

/** The degree-2 rule: each point is `near` one corner, in barycentric coordinates. */
function simplex(dimension: number, near: number, volume: number): ReferencePoint[] {
  const corners = Array.from({ length: dimension + 1 }, (_, corner) => corner);
  const slopes = corners
    .slice(1)
    .map((axis) => corners.map((corner) => Number(corner === axis) - Number(corner === 0)));
  return corners.map((closest) => ({
    weight: volume / corners.length,
    values: corners.map((corner) => (corner === closest ? near : (1 - near) / dimension)),
    slopes,
  }));
}

const SEGMENT = simplex(1, 0.5 + 0.5 / Math.sqrt(3), 1);
const TRIANGLE = simplex(2, 2 / 3, 1 / 2);

/** A base swept along one more axis: its corners at the bottom, then at the top. */
function extrude(base: readonly ReferencePoint[]): ReferencePoint[] {
  const outer = (ends: readonly number[], row: readonly number[]): number[] =>
    ends.flatMap((end) => row.map((x) => end * x));
  return SEGMENT.flatMap((along) =>
    base.map((point) => ({
      weight: point.weight * along.weight,
      values: outer(along.values, point.values),
      slopes: [...point.slopes.map((row) => outer(along.values, row)), outer(along.slopes[0], point.values)],
    })),
  );
}

/** Makes new corners, each the sum of some old ones. */
function regroup(points: readonly ReferencePoint[], corners: readonly (readonly number[])[]): ReferencePoint[] {
  const merge = (row: readonly number[]): number[] => corners.map((old) => old.reduce((sum, k) => sum + row[k], 0));
  return points.map(({ weight, values, slopes }) => ({ weight, values: merge(values), slopes: slopes.map(merge) }));
}

const QUADRILATERAL = regroup(extrude(SEGMENT), [[0], [1], [3], [2]]);
const HEXAHEDRON = extrude(QUADRILATERAL);

/** One point that stands for a whole rule: its centroid. */
export function centreOf(points: readonly ReferencePoint[]): ReferencePoint {
  const mean = (rows: readonly (readonly number[])[]): number[] =>
    rows[0].map((_, corner) => rows.reduce((sum, row) => sum + row[corner], 0) / rows.length);
  return {
    weight: points.reduce((sum, { weight }) => sum + weight, 0),
    values: mean(points.map(({ values }) => values)),
    slopes: points[0].slopes.map((_, axis) => mean(points.map(({ slopes }) => slopes[axis]))),
  };
}

export const REFERENCE_CELLS: Readonly<Record<Shape, readonly ReferencePoint[]>> = {
  point: [{ weight: 1, values: [1], slopes: [] }],
  segment: SEGMENT,
  triangle: TRIANGLE,
  quadrilateral: QUADRILATERAL,
  tetrahedron: simplex(3, (5 + 3 * Math.sqrt(5)) / 20, 1 / 6),
  pyramid: regroup(HEXAHEDRON, [[0], [1], [2], [3], [4, 5, 6, 7]]),
  prism: extrude(TRIANGLE),
  hexahedron: HEXAHEDRON,
};
