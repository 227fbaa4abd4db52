import { nodesOf } from "../../mesh/elements.js";
import type { CellBlock, Mesh } from "../../mesh/mesh.js";
import { coordinateOf } from "../../mesh/points.js";
import { cornersOf } from "../elements.js";
import type { NodeSet } from "../node-set.js";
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

/** The integral of a facet's normal into a cell, times the shape function of one of its nodes. */
function inwardArea(mesh: Mesh, facet: CellBlock, isQuadratic: boolean, corner: number, cell: CellFlux): number[] {
  const { dimension } = mesh;
  const { nodes } = nodesOf(facet);
  const along = (shares: readonly number[]): number[] =>
    Array.from(cell.centre, (_, axis) =>
      shares.reduce((sum, share, k) => sum + share * coordinateOf(mesh, nodes[k], axis), 0),
    );
  return referenceRule(facet.shape, mesh.order ?? 1).reduce((sum: number[], point) => {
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
    return sum.map((part, axis) => part + area * values[corner] * frame[frame.length - 1][axis]);
  }, Array(dimension).fill(0));
}

/** The flux of linear elements is best at a cell's centre, and that of quadratic ones is good at the node itself. */
function cellsAround(
  space: ElementSpace,
  field: number,
  marked: NodeSet,
): { around: Map<number, CellFlux[]>; moveTo(state: Float64Array): void } {
  const { definition, mesh } = space;
  const { dimension } = mesh;
  const { flux } = definition.equations[field];
  const around = new Map<number, CellFlux[]>();
  const samples = ({ shape }: CellBlock): ReferencePoint[] => [
    referenceCentre(shape, space.order),
    ...(space.order === 2 ? referenceNodePoints(shape, 2) : []),
  ];
  const updates = space.cellRules(samples).map((rule) => {
    const { term, firstCell } = rule;
    const [middle, ...atNodes] = space.inCells(rule, (column) => term.column(column, firstCell));
    const points = atNodes.length > 0 ? atNodes : [middle];
    const exprs = points.flatMap((at) => definition.scope(term.graph, at).vector(flux, dimension));
    const runs = marked.touching(term);
    const fluxes = new Map<number, Float64Array>();
    forEachElement(term, middle.position, { runs }, (centre, element) => {
      const own = new Float64Array(exprs.length);
      const vector = (k: number): Float64Array => own.subarray(k * dimension, (k + 1) * dimension);
      const cell = { corners: cornersOf(term.cells, [element]), centre: centre.slice() };
      fluxes.set(element, own);
      for (const [k, node] of cornersOf(term, [element]).entries())
        if (marked.has(node))
          around.set(node, [...(around.get(node) ?? []), { ...cell, flux: vector(k % points.length) }]);
    });
    return (state: Float64Array): void =>
      forEachElement(term, exprs, { state, runs }, (values, element) => fluxes.get(element)?.set(values));
  });
  return {
    around,
    moveTo(state): void {
      for (const update of updates) update(state);
    },
  };
}

/**
 * What flows in at corners of facets, going by the flux in the cells beside them. That is exact for a constant flux.
 */
export interface FacetInflows {
  /** The corner must be a marked node. The result gives its inflow at the state last moved to. */
  at(facet: CellBlock, corner: number): () => number;
  moveTo(state: Float64Array): void;
}

export function facetInflows(space: ElementSpace, field: number, marked: NodeSet): FacetInflows {
  const { mesh, numbering } = space;
  const { around, moveTo } = cellsAround(space, field, marked);
  return {
    moveTo,
    at(facet, corner): () => number {
      const cells = (around.get(numbering.nodeAt(nodesOf(facet).nodes[corner])) ?? []).filter(({ corners }) =>
        facet.nodes.every((point) => corners.includes(point)),
      );
      const areas = cells.map((cell) => inwardArea(mesh, facet, numbering.isQuadratic[field], corner, cell));
      return () => cells.reduce((sum, { flux }, k) => sum + dot(flux, areas[k]), 0);
    },
  };
}
