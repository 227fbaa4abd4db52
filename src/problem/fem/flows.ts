import { range } from "../../common/numbers.js";
import { groupLabel, groupNodes } from "../../mesh/groups.js";
import { cellDimension, type MeshGroup } from "../../mesh/mesh.js";
import { reactionsAt } from "../assemble.js";
import type { Flows } from "../model.js";
import { NodeSet } from "../node-set.js";
import { measure } from "../quadrature.js";
import { addToRuns, flaggedRuns, listRuns } from "../runs.js";
import type { Boundary } from "./boundary.js";
import { type FacetInflows, facetInflows } from "./facet-flux.js";
import { type FacetTable, namedFacets } from "./facets.js";
import type { ElementSpace } from "./space.js";

/** A facet that takes part of the reactions at its corners. */
interface Outlet {
  readonly table: FacetTable;
  readonly facet: number;
  /** Which of the facet's nodes it is at. */
  readonly corner: number;
  readonly size: number;
  /** Where groups meet, what the flux beside it carries. */
  carried?: () => number;
}

/** A number for each facet, which is the same for those that lie in the same groups. */
function groupSets(table: FacetTable): Int32Array {
  const sets = new Int32Array(table.count);
  let count = 0;
  for (const facets of table.groups.values()) {
    const renamed = new Map<number, number>();
    for (const facet of facets) {
      if (!renamed.has(sets[facet])) renamed.set(sets[facet], ++count);
      sets[facet] = renamed.get(sets[facet]) as number;
    }
  }
  return sets;
}

/** This process's part of one field's inflow through each facet, and at points and curves that hold it alone. */
class FieldFlows {
  private readonly throughFacets: Map<FacetTable, Float64Array>;
  private readonly outlets = new Map<number, Outlet[]>();
  private readonly held = new Set<number>();
  private readonly atRims?: FacetInflows;
  private reactions: ReadonlyMap<number, number> = new Map();

  constructor(
    private readonly space: ElementSpace,
    private readonly boundary: Boundary,
    private readonly field: number,
  ) {
    this.throughFacets = new Map(boundary.tables.map((table) => [table, new Float64Array(table.count)]));
    for (const table of boundary.tables)
      this.addOutlets(
        table,
        range(table.count).filter((facet) => boundary.isFixed(table, facet, field)),
        () => true,
      );
    this.atRims = this.findRims();
    this.placePins();
  }

  private reaction(node: number): number {
    return this.reactions.get(this.space.builder.layout.unknown(node, this.field)) ?? 0;
  }

  private addOutlets(table: FacetTable, facets: Int32Array, takes: (node: number) => boolean): void {
    const { numbering, builder } = this.space;
    const { term, points } = this.space.rule(table.select(facets));
    const sizes = term.values(measure(term.graph, points));
    facets.forEach((facet, k) => {
      for (let corner = 0; corner < table.arity; corner++) {
        const node = numbering.nodeAt(table.nodes[facet * table.arity + corner]);
        if (!takes(node) || !builder.portion.owned.has(node) || numbering.layout.unknown(node, this.field) < 0)
          continue;
        const outlet = { table, facet, corner, size: sizes[k] };
        const own = this.outlets.get(node) ?? [];
        if (own.push(outlet) === 1) this.outlets.set(node, own);
      }
    });
  }

  private add({ table, facet }: Pick<Outlet, "table" | "facet">, flow: number): void {
    (this.throughFacets.get(table) as Float64Array)[facet] += flow;
  }

  /**
   * A fixed node on no fixed facet belongs to the part that the last rule for it names: a point or curve, or facets.
   */
  private placePins(): void {
    const { space, boundary, field, outlets, held } = this;
    for (const { nodes, all, groups } of boundary.values.filter((part) => part.field === field).reverse()) {
      const pins = new Set(this.nodesAt(nodes).filter((node) => !outlets.has(node) && !held.has(node)));
      if (pins.size === 0) continue;
      for (const group of groups.filter(({ dimension }) => dimension !== cellDimension(space.mesh) - 1))
        for (const node of this.nodesAt(groupNodes(space.mesh, group))) if (pins.delete(node)) held.add(node);
      for (const table of boundary.tables)
        this.addOutlets(table, namedFacets(table, { all, groups }), (node) => pins.has(node));
    }
  }

  private nodesAt(points: Int32Array): number[] {
    return [...new Set(points.map((point) => this.space.numbering.nodeAt(point)))];
  }

  private findRims(): FacetInflows | undefined {
    const { space, boundary, field, outlets } = this;
    const sets = new Map(boundary.tables.map((table) => [table, groupSets(table)]));
    const setOf = ({ table, facet }: Outlet): number | undefined => sets.get(table)?.[facet];
    const rims = [...outlets].filter(([, own]) =>
      own.some((outlet) => outlet.table !== own[0].table || setOf(outlet) !== setOf(own[0])),
    );
    if (rims.length === 0) return undefined;
    const runs: number[] = [];
    for (const node of Int32Array.from(rims, ([node]) => node).sort()) addToRuns(runs, node);
    const inflows = facetInflows(space, field, new NodeSet(space.builder.layout.nodeCount, runs));
    for (const outlet of rims.flatMap(([, own]) => own))
      outlet.carried = inflows.at(outlet.table.select(Int32Array.of(outlet.facet)), outlet.corner);
    return inflows;
  }

  /** Where groups meet, each facet first takes what the flux beside it carries. The rest is shared by size. */
  collect(u: Float64Array, reactions: ReadonlyMap<number, number>): void {
    const { boundary, field, outlets } = this;
    const { owned } = this.space.builder.portion;
    this.reactions = reactions;
    this.atRims?.moveTo(u);
    for (const flows of this.throughFacets.values()) flows.fill(0);
    outlets.forEach((own, node) => {
      let [rest, size] = [this.reaction(node), 0];
      for (const outlet of own) {
        const carried = outlet.carried?.() || 0;
        this.add(outlet, carried);
        size += outlet.size;
        rest -= carried;
      }
      for (const outlet of own) this.add(outlet, (rest * outlet.size) / size);
    });
    for (const { table, facets, term, total } of boundary.inflows.filter((inflow) => inflow.field === field))
      for (const [k, flow] of term.values(total, u, owned.startsOf(term)).entries())
        this.add({ table, facet: facets[k] }, flow);
  }

  through(group: MeshGroup): number {
    const { mesh } = this.space;
    let total = 0;
    for (const [table, flow] of this.throughFacets)
      for (let k = 0, facets = table.groups.get(group) ?? []; k < facets.length; k++) total += flow[facets[k]];
    if (group.dimension < cellDimension(mesh) - 1)
      for (const node of this.nodesAt(groupNodes(mesh, group))) if (this.held.has(node)) total += this.reaction(node);
    return total;
  }
}

/**
 * Prepares to give the inflow through each group of lower dimension than the mesh, at one state after another. Over the
 * whole boundary it balances the sources.
 */
export function boundaryFlows(space: ElementSpace, boundary: Boundary): (u: Float64Array) => Flows {
  const { mesh, definition, builder } = space;
  const reactionsOf = reactionsAt(builder, listRuns(flaggedRuns(boundary.fixed)));
  const flows = definition.fields.map((_, field) => new FieldFlows(space, boundary, field));
  const groups = mesh.groups
    .filter(({ dimension }) => dimension < cellDimension(mesh))
    .sort((a, b) => a.dimension - b.dimension);
  return (u) => {
    const reactions = reactionsOf(u);
    for (const own of flows) own.collect(u, reactions);
    const totals = builder.portion.sum(
      Float64Array.from(groups.flatMap((group) => flows.map((own) => own.through(group)))),
    );
    return Object.fromEntries(
      groups.map((group, k) => [
        groupLabel(group),
        Object.fromEntries(definition.fields.map((name, field) => [name, totals[k * flows.length + field]])),
      ]),
    );
  };
}
