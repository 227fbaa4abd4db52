import type { Expr, Graph } from "../../formula/graph.js";
import type { Mesh } from "../../mesh/mesh.js";
import { cornersOf } from "../elements.js";
import { type QuadraturePoint, weightedSum } from "../quadrature.js";
import type { Term } from "../term.js";
import type { ReferencePoint } from "./reference-cells.js";

export interface ElementPoint extends QuadraturePoint, ReferencePoint<Expr> {
  /** Per reference axis, its gradient in space. Facets have none. */
  readonly inverse: readonly (readonly Expr[])[];
  /** Per axis, each corner's offset from the first. */
  readonly offsets: readonly (readonly Expr[])[];
}

type Matrix = readonly (readonly Expr[])[];

function cofactor(g: Graph, matrix: Matrix, row: number, column: number): Expr {
  const minor = matrix.filter((_, i) => i !== row).map((line) => line.filter((_, j) => j !== column));
  return g.scale((-1) ** (row + column), determinant(g, minor));
}

function determinant(g: Graph, matrix: Matrix): Expr {
  return matrix.length === 0
    ? g.one
    : g.dot(
        matrix[0],
        matrix.map((_, column) => cofactor(g, matrix, 0, column)),
      );
}

/** Each corner's offset from the first, per axis. On a box they are the same constants for a whole block. */
function cornerOffsets(term: Term, mesh: Mesh, first: readonly Expr[], congruent: boolean): Expr[][] {
  const { graph } = term;
  const { arity } = term.cells;
  const nodes = cornersOf(term.cells, [0]);
  const { coordinates, dimension, box } = mesh;
  return first.map((origin, axis) =>
    Array.from({ length: arity }, (_, corner) => {
      if (corner === 0) return graph.zero;
      if (!box || !congruent) return graph.sub(term.atCorner(coordinates, corner, dimension, axis), origin);
      const offset = coordinates[nodes[corner] * dimension + axis] - coordinates[nodes[0] * dimension + axis];
      return graph.constant((Math.sign(offset) * box.size[axis]) / box.cells[axis]);
    }),
  );
}

/** Shape functions at the points that a term is written at: as constants at each, or as tables at one. */
export function tabulated(term: Term, reference: readonly ReferencePoint[]): ReferencePoint<Expr>[] {
  const tabulate = (pick: (point: ReferencePoint) => number): Expr[] => term.tabulate(reference.map(pick));
  const values = reference[0].values.map((_, k) => tabulate((point) => point.values[k]));
  const slopes = reference[0].slopes.map((row, axis) => row.map((_, k) => tabulate((point) => point.slopes[axis][k])));
  return tabulate((point) => point.weight).map((weight, point) => ({
    weight,
    values: values.map((column) => column[point]),
    slopes: slopes.map((row) => row.map((column) => column[point])),
  }));
}

/** The quadrature points of a term's cells or facets, mapped from the reference cell. */
export function elementPoints(term: Term, rule: readonly ReferencePoint[], mesh: Mesh): ElementPoint[] {
  const { graph } = term;
  const reference = tabulated(term, rule);
  const isCell = reference[0].slopes.length === mesh.dimension;
  const first = Array.from({ length: mesh.dimension }, (_, axis) =>
    term.atCorner(mesh.coordinates, 0, mesh.dimension, axis),
  );
  const offsets = cornerOffsets(term, mesh, first, isCell);
  return reference.map((point) => {
    const position = offsets.map((row, axis) => graph.add(first[axis], weightedSum(graph, point.values, row)));
    const tangents = point.slopes.map((slopes) => offsets.map((row) => weightedSum(graph, slopes, row)));
    if (!isCell) {
      const metric = tangents.map((a) => tangents.map((b) => graph.dot(a, b)));
      return { ...point, position, offsets, density: graph.apply("sqrt", determinant(graph, metric)), inverse: [] };
    }
    const volume = determinant(graph, tangents);
    const inverse = tangents.map((row, k) =>
      row.map((_, axis) => graph.div(cofactor(graph, tangents, k, axis), volume)),
    );
    return { ...point, position, offsets, density: graph.apply("abs", volume), inverse };
  });
}

/** A field's unknowns, in the order of its shape functions. */
function cornerValues({ slots, graph }: Term, field: number): Expr[] {
  return slots.flatMap((slot, k) => (slot.field === field ? [graph.leaf("unknown", k)] : []));
}

export function valueAt(term: Term, point: ElementPoint, field: number): Expr {
  return weightedSum(term.graph, point.values, cornerValues(term, field));
}

export function gradientAt(term: Term, point: ElementPoint, field: number): Expr[] {
  const { graph } = term;
  const values = cornerValues(term, field);
  const differences = values.slice(1).map((value) => graph.sub(value, values[0]));
  const along = point.slopes.map((slopes) => weightedSum(graph, slopes.slice(1), differences));
  return point.inverse.map((_, axis) =>
    graph.dot(
      point.inverse.map((row) => row[axis]),
      along,
    ),
  );
}
