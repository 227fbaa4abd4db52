import { cofactor, determinant } from "../../formula/algebra.js";
import type { Expr, Graph } from "../../formula/graph.js";
import type { Value } from "../../formula/value.js";
import { cellDimension, type Mesh } from "../../mesh/mesh.js";
import { coordinateOf } from "../../mesh/points.js";
import { cornersOf } from "../elements.js";
import { type QuadraturePoint, weightedSum } from "../quadrature.js";
import type { Term } from "../term.js";
import type { Basis, ReferencePoint } from "./reference-cells.js";

export interface ElementPoint extends QuadraturePoint, ReferencePoint<Expr> {
  /** Per reference axis, its gradient in space. Facets have none. */
  readonly inverse: readonly (readonly Expr[])[];
  /** Per reference axis, the direction in space along which it runs. */
  readonly tangents: readonly (readonly Expr[])[];
  /** Per axis, each corner's offset from the first. */
  readonly offsets: readonly (readonly Expr[])[];
}

type Matrix = readonly (readonly Expr[])[];

function asValue(matrix: Matrix): Value {
  return { rows: matrix.length, columns: matrix.length, entries: matrix.flat() };
}

function determinantOf(graph: Graph, matrix: Matrix): Expr {
  return matrix.length === 0 ? graph.one : determinant(graph, asValue(matrix));
}

/** The transpose of the inverse. */
function inverted(graph: Graph, matrix: Matrix, volume: Expr): Expr[][] {
  return matrix.map((row, k) => row.map((_, axis) => graph.div(cofactor(graph, asValue(matrix), k, axis), volume)));
}

/** The offsets of the first `count` nodes from the first, per axis. On a box they are constants for a whole block. */
function nodeOffsets(term: Term, mesh: Mesh, first: readonly Expr[], count: number, congruent: boolean): Expr[][] {
  const { graph } = term;
  const nodes = cornersOf(term.cells, [0]);
  const { box } = mesh;
  return first.map((origin, axis) =>
    Array.from({ length: count }, (_, corner) => {
      if (corner === 0) return graph.zero;
      if (!box || !congruent) return graph.sub(term.coordinate(mesh, corner, axis), origin);
      const offset = coordinateOf(mesh, nodes[corner], axis) - coordinateOf(mesh, nodes[0], axis);
      return graph.constant((Math.sign(offset) * box.size[axis]) / box.cells[axis]);
    }),
  );
}

/** Shape functions at the points that a term is written at: as constants at each, or as tables at one. */
function tabulated(term: Term, reference: readonly ReferencePoint[]): ReferencePoint<Expr>[] {
  const bases = (given: readonly Basis[]): ((point: number) => Basis<Expr>) => {
    const values = given[0].values.map((_, k) => term.tabulate(given.map((basis) => basis.values[k])));
    const slopes = given[0].slopes.map((row, axis) =>
      row.map((_, k) => term.tabulate(given.map((basis) => basis.slopes[axis][k]))),
    );
    return (point) => ({
      values: values.map((column) => column[point]),
      slopes: slopes.map((row) => row.map((column) => column[point])),
    });
  };
  const linear = bases(reference);
  const quadratic = reference[0].quadratic && bases(reference.map((point) => point.quadratic as Basis));
  return term
    .tabulate(reference.map(({ weight }) => weight))
    .map((weight, point) => ({ weight, ...linear(point), quadratic: quadratic?.(point) }));
}

/** The quadrature points of a term's cells or facets, mapped from the reference cell. */
export function elementPoints(term: Term, rule: readonly ReferencePoint[], mesh: Mesh): ElementPoint[] {
  const { graph } = term;
  const reference = tabulated(term, rule);
  const mapOf = (point: ReferencePoint<Expr>): Basis<Expr> => (mesh.isCurved && point.quadratic) || point;
  const isCell = reference[0].slopes.length === cellDimension(mesh);
  const first = Array.from({ length: mesh.dimension }, (_, axis) => term.coordinate(mesh, 0, axis));
  const all = nodeOffsets(term, mesh, first, mapOf(reference[0]).values.length, isCell);
  const offsets = all.map((row) => row.slice(0, reference[0].values.length));
  return reference.map((point) => {
    const { values, slopes } = mapOf(point);
    const position = all.map((row, axis) => graph.add(first[axis], weightedSum(graph, values, row)));
    const tangents = slopes.map((own) => all.map((row) => weightedSum(graph, own, row)));
    const mapped = { ...point, position, offsets, tangents };
    if (tangents.length === mesh.dimension) {
      const volume = determinantOf(graph, tangents);
      return { ...mapped, density: graph.apply("abs", volume), inverse: inverted(graph, tangents, volume) };
    }
    const metric = tangents.map((a) => tangents.map((b) => graph.dot(a, b)));
    const squared = determinantOf(graph, metric);
    const inverse = isCell ? inverted(graph, metric, squared).map((row) => combination(graph, row, tangents)) : [];
    return { ...mapped, density: graph.apply("sqrt", squared), inverse };
  });
}

/** The sum of some vectors, each times its factor. */
export function combination(graph: Graph, factors: readonly Expr[], vectors: Matrix): Expr[] {
  return vectors[0].map((_, axis) =>
    graph.dot(
      vectors.map((vector) => vector[axis]),
      factors,
    ),
  );
}

/** The longest distance between two corners. */
export function diameter(graph: Graph, { offsets }: ElementPoint): Expr {
  const squares = offsets[0].flatMap((_, a) =>
    offsets[0].slice(0, a).map((_, b) => {
      const edge = offsets.map((row) => graph.sub(row[a], row[b]));
      return graph.dot(edge, edge);
    }),
  );
  return graph.apply(
    "sqrt",
    squares.reduce((a, b) => graph.apply("max", a, b)),
  );
}

/** A field's unknowns, in the order of its shape functions. */
function nodeValues({ slots, graph }: Term, field: number): Expr[] {
  return slots.flatMap((slot, k) => (slot.field === field ? [graph.leaf("unknown", k)] : []));
}

/** A field's shape functions: those of the corners, if that is where it lives. */
export function basisOf({ slots }: Term, point: ElementPoint, field: number): Basis<Expr> {
  const isQuadratic = slots.some((slot) => slot.field === field && slot.corner >= point.values.length);
  return (isQuadratic && point.quadratic) || point;
}

export function valueAt(term: Term, point: ElementPoint, field: number): Expr {
  return weightedSum(term.graph, basisOf(term, point, field).values, nodeValues(term, field));
}

export function gradientAt(term: Term, point: ElementPoint, field: number): Expr[] {
  const { graph } = term;
  const values = nodeValues(term, field);
  const differences = values.slice(1).map((value) => graph.sub(value, values[0]));
  const along = basisOf(term, point, field).slopes.map((slopes) => weightedSum(graph, slopes.slice(1), differences));
  return combination(graph, along, point.inverse);
}
