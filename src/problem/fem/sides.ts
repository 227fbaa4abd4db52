// Facets as the cells beside them see them, which gives them gradients and an outward normal.

import { InputError } from "../../common/errors.js";
import { range } from "../../common/numbers.js";
import { pickElements } from "../../mesh/elements.js";
import { formatPoint, positionOf } from "../../mesh/geometry.js";
import { blockSize, type CellBlock, CORNERS } from "../../mesh/mesh.js";
import { FACETS } from "../../mesh/shapes.js";
import type { Point } from "../definition.js";
import type { CellRule } from "../quadrature.js";
import { combination, type ElementPoint, valueAt } from "./element.js";
import { referenceFacet } from "./reference-cells.js";
import type { ElementSpace } from "./space.js";

/** Quadrature points on facets, and what formulas see at each. */
export interface FacetRule extends CellRule<ElementPoint> {
  readonly known: readonly Point[];
}

/** Facets that share a kernel: the same side of cells of one block, or those of a block by themselves. */
export interface Sides {
  /** Their places in the list that they were found for. */
  readonly facets: Int32Array;
  rule(pointwise?: boolean): FacetRule;
}

/** A facet within the mesh goes with the first cell that has it. */
function findSide(space: ElementSpace, corners: Int32Array): { block: number; side: number; cell: number } {
  const { blocks } = space.mesh;
  for (const cell of space.adjacency().cellsWith(corners)) {
    let [block, own] = [0, cell];
    while (own >= blockSize(blocks[block])) own -= blockSize(blocks[block++]);
    const { shape, nodes } = blocks[block];
    const side = FACETS[shape].findIndex(
      (facet) =>
        facet.length === corners.length && facet.every((k) => corners.includes(nodes[own * CORNERS[shape] + k])),
    );
    if (side >= 0) return { block, side, cell: own };
  }
  const place = formatPoint(positionOf(space.mesh, corners[0]));
  throw new InputError(`the face at ${place} is not a side of any cell, so it has no normal and no gradient.`);
}

function sideRule(space: ElementSpace, block: number, side: number, cells: Int32Array, pointwise: boolean): FacetRule {
  const { blocks } = space.mesh;
  const firstCell = blocks.slice(0, block).reduce((sum, earlier) => sum + blockSize(earlier), 0);
  const reference = referenceFacet(blocks[block].shape, space.order, side, (shape) => space.quadrature(shape));
  const rule = space.rule(pickElements(blocks[block], cells), 0, pointwise, reference.points);
  const { term } = rule;
  const { graph } = term;
  // Nanson's formula
  const areas = rule.points.map(({ inverse }) =>
    combination(
      graph,
      reference.normal.map((part) => graph.constant(part)),
      inverse,
    ),
  );
  const lengths = areas.map((area) => graph.apply("sqrt", graph.dot(area, area)));
  return {
    ...rule,
    points: rule.points.map((point, k) => ({ ...point, density: graph.mul(point.density, lengths[k]) })),
    known: space
      .inCells(rule, (column) => term.listed(column, cells, firstCell))
      .map((point, k) => ({ ...point, normal: () => areas[k].map((part) => graph.div(part, lengths[k])) })),
  };
}

export function sidesOf(space: ElementSpace, { shape, nodes }: CellBlock): Sides[] {
  const groups = new Map<string, { block: number; side: number; cells: number[]; facets: number[] }>();
  for (let facet = 0; facet * CORNERS[shape] < nodes.length; facet++) {
    const { block, side, cell } = findSide(space, nodes.subarray(facet * CORNERS[shape], (facet + 1) * CORNERS[shape]));
    const group = groups.get(`${block} ${side}`) ?? { block, side, cells: [], facets: [] };
    groups.set(`${block} ${side}`, group);
    group.cells.push(cell);
    group.facets.push(facet);
  }
  return [...groups.values()].map(({ block, side, cells, facets }) => ({
    facets: Int32Array.from(facets),
    rule: (pointwise = false) => sideRule(space, block, side, Int32Array.from(cells), pointwise),
  }));
}

/** Facets, curves or points with no cell beside them, and so with no gradient and no normal. */
export function byThemselves(space: ElementSpace, block: CellBlock): Sides {
  return {
    facets: range(blockSize(block)),
    rule(pointwise): FacetRule {
      const rule = space.rule(block, 0, pointwise);
      const adjacent = space.fromAdjacentCells(rule.term);
      const known = rule.points.map(
        (point): Point => ({ position: point.position, ...adjacent, value: (of) => valueAt(rule.term, point, of) }),
      );
      return { ...rule, known };
    },
  };
}
