import { factorsOf, type LagrangeShape, type Order, referenceNodes, shapeFunctionsAt } from "../../mesh/lagrange.js";
import { CORNERS, type Shape } from "../../mesh/mesh.js";
import { FACETS, SHAPE_DIMENSION } from "../../mesh/shapes.js";

/** The shape functions of one order, at a point. */
export interface Basis<Value = number> {
  readonly values: readonly Value[];
  /** Per reference axis, each function's slope. */
  readonly slopes: readonly (readonly Value[])[];
}

/** One quadrature point of a reference cell, with the corners' shape functions there. */
export interface ReferencePoint<Value = number> extends Basis<Value> {
  readonly weight: Value;
  /** On a quadratic mesh, those of all nodes. */
  readonly quadratic?: Basis<Value>;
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

/** A pyramid is a hexahedron whose top has shrunk to a point. */
const COLLAPSED = [[0], [1], [2], [3], [4, 5, 6, 7]];

/** Rules of degree 2. */
const LINEAR: Readonly<Record<Shape, readonly ReferencePoint[]>> = {
  point: [{ weight: 1, values: [1], slopes: [] }],
  segment: SEGMENT,
  triangle: TRIANGLE,
  quadrilateral: QUADRILATERAL,
  tetrahedron: simplex(3, (5 + 3 * Math.sqrt(5)) / 20, 1 / 6),
  pyramid: regroup(HEXAHEDRON, COLLAPSED),
  prism: extrude(TRIANGLE),
  hexahedron: HEXAHEDRON,
};

interface Sample {
  readonly weight: number;
  readonly place: readonly number[];
}

/** The points of a simplex whose barycentric coordinates are all `a`, but for those that share the rest equally. */
function orbit(dimension: number, a: number, weight: number, others = 1): Sample[] {
  const rest = (1 - (dimension + 1 - others) * a) / others;
  return Array.from({ length: 2 ** (dimension + 1) }, (_, bits) => [0, 1, 2, 3].map((k) => (bits >> k) & 1))
    .filter((flags) => flags.filter(Boolean).length === others)
    .map((flags) => ({ weight, place: flags.slice(1, dimension + 1).map((flag) => (flag ? rest : a)) }));
}

/** Rules of degree 4 or 5 on simplices, by dimension: Gauss's, Strang and Fix's (1973) and Walkington's (2000). */
const QUARTIC: Readonly<Record<number, readonly Sample[]>> = {
  1: [...orbit(1, 0.5 - Math.sqrt(0.15), 5 / 18), { weight: 4 / 9, place: [0.5] }],
  2: [...orbit(2, 0.4459484909159649, 0.11169079483900574), ...orbit(2, 0.09157621350977074, 0.054975871827660935)],
  3: [
    ...orbit(3, 0.3108859192633006, 0.018781320953002643),
    ...orbit(3, 0.09273525031089122, 0.012248840519393659),
    ...orbit(3, 0.04550370412564965, 0.007091003462846911, 2),
  ],
};

function pointsAt(shape: Shape, order: Order, samples: readonly Sample[]): ReferencePoint[] {
  if (shape === "pyramid") return regroup(pointsAt("hexahedron", 1, samples), COLLAPSED);
  return samples.map(({ weight, place }) => ({
    weight,
    ...shapeFunctionsAt(shape, 1, place),
    quadratic: order === 2 ? shapeFunctionsAt(shape, 2, place) : undefined,
  }));
}

const quadraticRules = new Map<Shape, readonly ReferencePoint[]>();

/** The quadrature of degree twice the order. */
export function referenceRule(shape: Shape, order: Order): readonly ReferencePoint[] {
  if (order === 1 || shape === "point") return LINEAR[shape];
  const times = (samples: readonly Sample[], dimension: number): Sample[] =>
    QUARTIC[dimension].flatMap((own) =>
      samples.map(({ weight, place }) => ({ weight: weight * own.weight, place: [...place, ...own.place] })),
    );
  const rule =
    quadraticRules.get(shape) ??
    pointsAt(shape, 2, factorsOf(shape as LagrangeShape).reduce(times, [{ weight: 1, place: [] }]));
  quadraticRules.set(shape, rule);
  return rule;
}

/** Where a point lies among some corners, given the corners' shape functions there, or their slopes. */
function combine(shares: readonly number[], corners: readonly (readonly number[])[]): number[] {
  return corners[0].map((_, axis) => shares.reduce((sum, share, k) => sum + share * corners[k][axis], 0));
}

function cornersOf(shape: Shape): number[][] {
  return referenceNodes(shape === "pyramid" ? "hexahedron" : shape, 1);
}

/** One point that stands for a whole rule: the centroid. */
export function referenceCentre(shape: Shape, order: Order): ReferencePoint {
  const corners = cornersOf(shape);
  const place = combine(Array(corners.length).fill(1 / corners.length), corners);
  return pointsAt(shape, order, [{ weight: LINEAR[shape].reduce((sum, { weight }) => sum + weight, 0), place }])[0];
}

/** A point at each node. No slope is defined at a pyramid's apex, so that point lies just below it. */
export function referenceNodePoints(shape: Shape, order: Order): ReferencePoint[] {
  const places =
    shape === "pyramid" ? [...cornersOf(shape).slice(0, 4), [0.5, 0.5, 1 - 1e-6]] : referenceNodes(shape, order);
  return pointsAt(
    shape,
    order,
    places.map((place) => ({ weight: 1, place })),
  );
}

/** The quadrature on one facet of a cell. `normal` points outwards, and is as long as the facet is stretched. */
export function referenceFacet(
  shape: Shape,
  order: Order,
  facet: number,
  quadrature: (of: Shape) => readonly ReferencePoint[] = (of) => referenceRule(of, order),
): { points: ReferencePoint[]; normal: number[] } {
  const own = shape === "pyramid" ? FACETS.hexahedron.toSpliced(1, 1)[facet] : FACETS[shape][facet];
  const all = cornersOf(shape);
  const corners = own.map((corner) => all[corner]);
  const isFacetShape = (other: Shape): boolean =>
    CORNERS[other] === own.length && SHAPE_DIMENSION[other] === SHAPE_DIMENSION[shape] - 1;
  const rule = quadrature((Object.keys(CORNERS) as Shape[]).find(isFacetShape) as Shape);
  const [a, b] = rule[0].slopes.map((slopes) => combine(slopes, corners));
  const across = !a ? [1] : !b ? [a[1], -a[0]] : [1, 2, 0].map((k) => a[k] * b[(k + 1) % 3] - a[(k + 1) % 3] * b[k]);
  const centre = combine(Array(all.length).fill(1 / all.length), all);
  const side = Math.sign(across.reduce((sum, part, axis) => sum + part * (corners[0][axis] - centre[axis]), 0));
  // Rounding must not lift a point off its facet, or the other nodes' functions would not vanish there.
  const onFacet = (x: number, axis: number): number =>
    corners.every((corner) => corner[axis] === corners[0][axis]) ? corners[0][axis] : x;
  const samples = rule.map(({ weight, values }) => ({ weight, place: combine(values, corners).map(onFacet) }));
  return { points: pointsAt(shape, order, samples), normal: across.map((part) => side * part) };
}
