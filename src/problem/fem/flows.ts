import { range } from "../../common/numbers.js";
import { groupNodes } from "../../mesh/groups.js";
import type { MeshGroup } from "../../mesh/mesh.js";
import { SetAssembler } from "../assemble.js";
import { elementsTouching } from "../elements.js";
import type { Flows } from "../model.js";
import { measure } from "../quadrature.js";
import type { Boundary } from "./boundary.js";
import type { FacetTable } from "./facets.js";
import type { ElementSpace } from "./space.js";

/** At a fixed unknown, the residual that its equation would have is what flows in there. */
function reactions({ builder }: ElementSpace, fixed: Uint8Array, u: Float64Array): Float64Array {
  const marked = builder.layout.nodesWith(fixed);
  const residual = new Float64Array(u.length);
  for (const set of builder.sets) new SetAssembler(set, builder.layout).add(u, elementsTouching(set, marked), residual);
  return residual;
}

/**
 * Per table, the inflow of one field through each facet. A node's reaction is shared by size among its fixed facets.
 */
function facetFlows(
  space: ElementSpace,
  boundary: Boundary,
  field: number,
  u: Float64Array,
  reaction: (node: number) => number,
): { flows: Map<FacetTable, Float64Array>; shared: Map<number, number> } {
  const shared = new Map<number, number>();
  const fixedFacets = boundary.tables.map((table) => {
    const facets = range(table.count).filter((facet) => boundary.isFixed(table, facet, field));
    const block = table.select(facets);
    const { term, points } = space.rule(block);
    const sizes = term.values(measure(term.graph, points));
    block.nodes.forEach((node, k) => {
      shared.set(node, (shared.get(node) ?? 0) + sizes[Math.floor(k / table.arity)]);
    });
    return { table, facets, sizes, nodes: block.nodes };
  });
  const flows = new Map<FacetTable, Float64Array>();
  for (const { table, facets, sizes, nodes } of fixedFacets) {
    const flow = new Float64Array(table.count);
    nodes.forEach((node, place) => {
      const k = Math.floor(place / table.arity);
      flow[facets[k]] += (reaction(node) * sizes[k]) / (shared.get(node) as number);
    });
    for (const inflow of boundary.inflows.filter((candidate) => candidate.table === table && candidate.field === field))
      for (const [k, total] of inflow.term.values(inflow.total, u).entries()) flow[inflow.facets[k]] = total;
    flows.set(table, flow);
  }
  return { flows, shared };
}

/** The inflow through each group of lower dimension than the mesh. Over the whole boundary it balances the sources. */
export function boundaryFlows(space: ElementSpace, boundary: Boundary, u: Float64Array): Flows {
  const { mesh, definition } = space;
  const { layout } = space.builder;
  const residual = reactions(space, boundary.fixed, u);
  const totals = definition.fields.map((_, field) => {
    const reaction = (node: number): number =>
      boundary.fixed[layout.unknown(node, field)] ? residual[layout.unknown(node, field)] : 0;
    const { flows, shared } = facetFlows(space, boundary, field, u, reaction);
    return (group: MeshGroup): number => {
      let total = 0;
      for (const [table, flow] of flows) for (const facet of table.groups.get(group) ?? []) total += flow[facet];
      for (const node of groupNodes(mesh, group)) if (!shared.has(node)) total += reaction(node);
      return total;
    };
  });
  const groups = mesh.groups
    .filter(({ dimension }) => dimension < mesh.dimension)
    .sort((a, b) => a.dimension - b.dimension);
  return Object.fromEntries(
    groups.map((group) => [
      group.name ?? String(group.tag),
      Object.fromEntries(definition.fields.map((name, field) => [name, totals[field](group)])),
    ]),
  );
}
