import { nodesOf } from "../../mesh/elements.js";
import type { CellBlock, Mesh } from "../../mesh/mesh.js";
import { cornersOf, elementsTouching } from "../elements.js";
import { addToRuns } from "../runs.js";
import { forEachElement } from "../term.js";
import { type ReferencePoint, referenceCentre, referenceNodePoints, referenceRule } from "./reference-cells.js";
import type { ElementSpace } from "./space.js";

/** A cell's corners, and the position of its centre, and its flux near one of its nodes. */
interface CellFlux {
  readonly corners: Int32Array;
  readonly centre: Float64Array;
  readonly flux: Float64Array;
}

function dot(a: ArrayLike<number>, b: readonly number[]): number {
  return b.reduce((sum, part, axis) => sum + part * a[axis], 0);
}

/** What flows into a cell through one facet, times the shape function of one of its nodes. */
function inflowAt(mesh: Mesh, facet: CellBlock, isQuadratic: boolean, corner: number, cell: CellFlux): number {
  const { coordinates, dimension } = mesh;
  const { nodes } = nodesOf(facet);
  const along = (shares: readonly number[]): number[] =>
    Array.from(cell.centre, (_, axis) =>
      shares.reduce((sum, share, k) => sum + share * coordinates[nodes[k] * dimension + axis], 0),
    );
  return referenceRule(facet.shape, mesh.order ?? 1).reduce((sum, point) => {
    const place = along(point.values);
    // Gram-Schmidt leaves the inward normal, within the cell's own plane.
    const frame = [...point.slopes.map(along), place.map((x, axis) => cell.centre[axis] - x)];
    const lengths = frame.map((_, k) => {
      for (const unit of frame.slice(0, k)) frame[k] = frame[k].map((x, axis, v) => x - dot(v, unit) * unit[axis]);
      const length = Math.hypot(...frame[k]);
      frame[k] = frame[k].map((x) => x / length);
      return length;
    });
    const area = lengths.slice(0, -1).reduce((product, length) => product * length, point.weight);
    const { values } = (isQuadratic && point.quadratic) || point;
    return sum + area * values[corner] * dot(cell.flux, frame[frame.length - 1]);
  }, 0);
}

/** The flux of linear elements is best at a cell's centre, and that of quadratic ones is good at the node itself. */
function cellsAround(
  space: ElementSpace,
  field: number,
  state: Float64Array,
  marked: Uint8Array,
): Map<number, CellFlux[]> {
  const { definition, mesh } = space;
  const { dimension } = mesh;
  const { flux } = definition.equations[field];
  const around = new Map<number, CellFlux[]>();
  const samples = ({ shape }: CellBlock): ReferencePoint[] => [
    referenceCentre(shape, space.order),
    ...(space.order === 2 ? referenceNodePoints(shape, 2) : []),
  ];
  for (const rule of space.cellRules(samples)) {
    const { term, firstCell } = rule;
    const [middle, ...atNodes] = space.inCells(rule, (column) => term.column(column, firstCell));
    const points = atNodes.length > 0 ? atNodes : [middle];
    const exprs = [
      ...middle.position,
      ...points.flatMap((at) => definition.scope(term.graph, at).vector(flux, dimension)),
    ];
    const runs: number[] = [];
    for (const cell of elementsTouching(term, marked)) addToRuns(runs, cell);
    forEachElement(term, exprs, { state, runs }, (values, element) => {
      const vector = (k: number): Float64Array => values.slice(k * dimension, (k + 1) * dimension);
      const cell = { corners: cornersOf(term.cells, [element]), centre: vector(0) };
      for (const [k, node] of cornersOf(term, [element]).entries())
        if (marked[node])
          around.set(node, [...(around.get(node) ?? []), { ...cell, flux: vector(1 + (k % points.length)) }]);
    });
  }
  return around;
}

/**
 * Returns a function that gives what flows in at one corner of a facet, going by the flux in the cells beside it. That
 * is exact for a constant flux. The corner must be a marked node.
 */
export function facetInflows(
  space: ElementSpace,
  field: number,
  state: Float64Array,
  marked: Uint8Array,
): (facet: CellBlock, corner: number) => number {
  const { mesh, numbering } = space;
  const around = cellsAround(space, field, state, marked);
  return (facet, corner) =>
    (around.get(numbering.nodeAt(nodesOf(facet).nodes[corner])) ?? [])
      .filter(({ corners }) => facet.nodes.every((point) => corners.includes(point)))
      .reduce((sum, cell) => sum + inflowAt(mesh, facet, numbering.isQuadratic[field], corner, cell), 0);
}
