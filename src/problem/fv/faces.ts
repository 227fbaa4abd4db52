import { Translates } from "../../common/translates.js";
import type { Expr } from "../../formula/graph.js";
import type { Point } from "../definition.js";
import { cornersOf } from "../elements.js";
import type { FullPoint } from "../physics/laws.js";
import type { Centres } from "../physics/physics.js";
import { listRuns } from "../runs.js";
import type { Term } from "../term.js";
import type { Grid } from "./grid.js";
import { type Face, onFace } from "./transport.js";

/** A gradient that has only its component along the face's normal. */
export function alongAxis(grid: Grid, term: Term, axis: number, slope: Expr): Expr[] {
  return grid.spacing.map((_, other) => (other === axis ? slope : term.graph.zero));
}

/** A field's flow through the face, towards the upper end of the axis. */
export function faceFlow(grid: Grid, term: Term, axis: number, point: Point, field: number): Expr {
  const { flux } = grid.definition.equations[field];
  const component = grid.definition.scope(term.graph, point).vector(flux, grid.dimension)[axis];
  term.note(flux, [component]);
  return term.graph.scale(grid.volume / grid.spacing[axis], component);
}

/** A field's slope along an axis in one cell: centred, or at a side one-sided. */
function slopeInCell(grid: Grid, u: Float64Array, field: number, cell: number, axis: number): number {
  const { layout } = grid.builder;
  const ends = [-1, 1].map((step) => grid.neighbour(cell, axis, step));
  const [below, above] = ends.map((end) => u[layout.unknown(end, field)]);
  return (above - below) / (Math.max(1, ends.filter((end) => end !== cell).length) * grid.spacing[axis]);
}

/** The face between the cells at two of a term's corners, of which the second is the next along the axis. */
export function faceBetween(grid: Grid, term: Term, axis: number, corners: readonly number[]): Face<FullPoint> {
  const { graph } = term;
  const spacing = grid.spacing[axis];
  const sides = corners.map((corner) => ({
    position: grid.centre(term, corner),
    coefficient: grid.cellAt(term, corner).coefficient,
    value: (field: number): Expr => term.unknown(corner, field),
  }));
  const [below, above] = sides;
  const middle: FullPoint = {
    cellsize: () => graph.constant(Math.hypot(...grid.spacing)),
    position: below.position.map((x, other) => (other === axis ? graph.add(x, graph.constant(spacing / 2)) : x)),
    coefficient(name, when): Expr {
      const [a, b] = sides.map((side) => side.coefficient(name, when));
      return graph.mul(a, graph.apply("ratio", graph.scale(2, b), graph.add(a, b)));
    },
    value: (field) => graph.scale(0.5, graph.add(below.value(field), above.value(field))),
    gradient: (field) =>
      alongAxis(grid, term, axis, graph.scale(1 / spacing, graph.sub(above.value(field), below.value(field)))),
  };
  return { middle, sides, direction: alongAxis(grid, term, axis, graph.one), distance: graph.constant(spacing) };
}

/** The two cells at each face across an axis. */
function facePairs(grid: Grid, axis: number): Int32Array | Translates {
  const { box, strides, wraps } = grid;
  const axes = box.cells.map((count, own) => ({ cells: count - Number(own === axis), stride: strides[own] }));
  if (!wraps[axis]) return axes[axis].cells > 0 ? new Translates([0, strides[axis]], axes) : new Int32Array(0);
  return new Int32Array(2 * grid.count).map((_, k) => (k % 2 === 0 ? k / 2 : grid.neighbour(k >> 1, axis, 1)));
}

/** The faces between neighbouring cells along an axis. */
export function innerFaces(grid: Grid, axis: number): Centres {
  const term = grid.builder.term(facePairs(grid, axis), 2);
  const { graph } = term;
  const spacing = grid.spacing[axis];
  const point = onFace(faceBetween(grid, term, axis, [0, 1]));
  const alongFace = (u: Float64Array, field: number, other: number): Expr =>
    term.read((first, count, out) => {
      const pairs = cornersOf(term, listRuns([first, first + count]));
      const slope = (corner: number): number => slopeInCell(grid, u, field, pairs[corner], other);
      for (let i = 0; i < count; i++) out[i] = (slope(2 * i) + slope(2 * i + 1)) / 2;
    });
  const wholeGradient = (u: Float64Array, field: number): Expr[] =>
    point.gradient(field).map((slope, other) => (other === axis ? slope : alongFace(u, field, other)));
  return { term, point, edges: [alongAxis(grid, term, axis, graph.constant(spacing))], face: { axis, wholeGradient } };
}

/** Adds the two-point flows between neighbouring cells. */
export function addInnerFaces(grid: Grid, axis: number): void {
  const { term, point } = innerFaces(grid, axis);
  const { graph } = term;
  const flows = grid.definition.fields.map((_, field) => faceFlow(grid, term, axis, point, field));
  grid.builder.addKernel("faces", { term, residuals: [...flows, ...flows.map((flow) => graph.neg(flow))] });
}
