import { InputError, within } from "../../common/errors.js";
import { distinctIn } from "../../common/numbers.js";
import type { Formula } from "../../formula/compile.js";
import { type Expr, Graph } from "../../formula/graph.js";
import { nodesOf } from "../../mesh/elements.js";
import { groupLabel, groupNodes } from "../../mesh/groups.js";
import { cellDimension } from "../../mesh/mesh.js";
import type { Rule } from "../definition.js";
import type { Residuals } from "../kernel.js";
import { integrate } from "../quadrature.js";
import { filterByWhere, namedParts, picksNothing, type Sampler, sampler } from "../sites.js";
import type { PutValue } from "../system.js";
import type { Rewrite, Term } from "../term.js";
import { inSlots, moments, testedBy } from "./cells.js";
import { type FacetTable, facetTables, namedFacets } from "./facets.js";
import { byThemselves, type FacetRule, sidesOf } from "./sides.js";
import type { ElementSpace } from "./space.js";

/** The facets of one table on which one inflow rule holds, and the inflow through each. */
export interface Inflow {
  readonly field: number;
  readonly table: FacetTable;
  readonly facets: Int32Array;
  readonly term: Term;
  readonly total: Expr;
}

/** The mesh points that one value rule fixes, and the parts of the mesh that it names. */
export interface FixedPart extends ReturnType<typeof namedParts> {
  readonly field: number;
  readonly nodes: Int32Array;
  readonly sample: Sampler;
}

/** Applies the boundary rules: fixes the nodes with a value, and adds a kernel for each inflow. */
export class Boundary {
  readonly fixed: Uint8Array;
  readonly tables: readonly FacetTable[];
  readonly inflows: Inflow[] = [];
  readonly values: FixedPart[] = [];

  constructor(private readonly space: ElementSpace) {
    const { definition, builder, mesh } = space;
    this.fixed = new Uint8Array(builder.layout.size);
    const allRules = definition.equations.flatMap(({ rules }) => rules);
    this.tables = facetTables(
      mesh,
      allRules.some(({ on }) => on?.includes("all") ?? true),
    );
    definition.equations.forEach(({ rules }, field) => {
      for (const rule of rules) if (rule.kind === "value") this.addValue(rule, field);
      if (!rules.some(({ kind }) => kind === "inflow")) return;
      const taken = this.tables.map((table) =>
        new Uint8Array(table.count).map((_, facet) => Number(this.isFixed(table, facet, field))),
      );
      for (const rule of rules.toReversed()) if (rule.kind === "inflow") this.addInflow(rule, field, taken);
    });
  }

  isFixed({ nodes, arity }: FacetTable, facet: number, field: number): boolean {
    for (let k = facet * arity; k < (facet + 1) * arity; k++)
      if (this.fixed[this.space.numbering.unknownAt(nodes[k], field)] === 0) return false;
    return true;
  }

  giveValues(put: PutValue, rewrite?: Rewrite): void {
    const { numbering } = this.space;
    for (const { field, nodes, sample } of this.values)
      for (let k = 0, values = sample(rewrite); k < nodes.length; k++)
        put(numbering.unknownAt(nodes[k], field), values[k]);
  }

  valuesOf(field: number): Float64Array[] {
    return this.values.filter((part) => part.field === field).map(({ sample }) => sample());
  }

  private addValue(rule: Rule, field: number): void {
    const { space } = this;
    const { all, groups } = namedParts(space.mesh, rule);
    const whole = all ? this.tables.map((table) => nodesOf(table.select(table.outer)).nodes) : [];
    const candidates = distinctIn([...whole, ...groups.map((group) => groupNodes(space.mesh, group))]).filter(
      (point) => space.numbering.unknownAt(point, field) >= 0,
    );
    const nodes = filterByWhere(space.definition, rule, () => space.sites(candidates), candidates);
    if (nodes.length === 0) throw picksNothing(rule, "boundary node");
    for (const node of nodes) this.fixed[space.numbering.unknownAt(node, field)] = 1;
    this.values.push({
      field,
      nodes,
      all,
      groups,
      sample: sampler(space.definition, space.sites(nodes), rule.formula),
    });
  }

  /** `taken` flags the facets that a value, or a later rule, has. */
  private addInflow(rule: Rule, field: number, taken: readonly Uint8Array[]): void {
    const { space } = this;
    const { all, groups } = namedParts(space.mesh, rule);
    const isSide = ({ dimension }: { dimension: number }): boolean => dimension === cellDimension(space.mesh) - 1;
    if (groups.length > 0 && !groups.some(isSide))
      throw new InputError(
        `${rule.key}: an inflow needs sides of cells, but ${groupLabel(groups[0])} is a ${groups[0].dimension}D group.`,
      );
    const picked = this.tables.map((table) => {
      const candidates = namedFacets(table, { all, groups });
      return filterByWhere(
        space.definition,
        rule,
        () => space.sites(nodesOf(table.select(candidates)).nodes, table.arity),
        candidates,
      );
    });
    if (picked.every((facets) => facets.length === 0)) throw picksNothing(rule, "boundary face");
    this.tables.forEach((table, k) => {
      const facets = picked[k].filter((facet) => !taken[k][facet]);
      for (const facet of facets) taken[k][facet] = 1;
      this.addInflowKernel(rule, field, table, facets);
    });
  }

  private addInflowKernel({ key, formula }: Rule, field: number, table: FacetTable, facets: Int32Array): void {
    const { space } = this;
    const block = table.select(facets);
    const parts = this.needsCells(formula) ? within(key, () => sidesOf(space, block)) : [byThemselves(space, block)];
    for (const part of parts) {
      const whole = this.inflowIntegrals(formula, field, part.rule());
      space.builder.addKernel(key, whole, () => this.inflowIntegrals(formula, field, part.rule(true)));
      this.inflows.push({
        field,
        table,
        facets: part.facets.map((k) => facets[k]),
        term: whole.term,
        total: whole.total,
      });
    }
  }

  /** Whether a formula takes a gradient or the normal, which only the cell beside a facet knows. */
  private needsCells(formula: Formula): boolean {
    const { definition, mesh } = this.space;
    const graph = new Graph();
    const [datum, unknown] = [graph.leaf("data", 0), graph.leaf("unknown", 0)];
    const position = Array(mesh.dimension).fill(datum);
    let isNeeded = false;
    const ofCell = (): Expr[] => {
      isNeeded = true;
      return position;
    };
    const point = { position, coefficient: () => datum, cellsize: () => datum, value: () => unknown };
    definition.scope(graph, { ...point, gradient: ofCell, normal: ofCell, tangential: ofCell }).number(formula);
    return isNeeded;
  }

  private inflowIntegrals(formula: Formula, field: number, rule: FacetRule): Residuals & { total: Expr } {
    const { definition } = this.space;
    const { term, points, known } = rule;
    const { graph } = term;
    const inflow = term.note(
      formula,
      known.map((point) => definition.scope(graph, point).number(formula)),
    );
    const outflow = moments(testedBy(rule, field), inflow).map((moment) => graph.neg(moment));
    const residuals = definition.fields.map((_, other) =>
      other === field ? outflow : term.slots.map(() => graph.zero),
    );
    return { ...inSlots(term, residuals), total: integrate(graph, points, inflow) };
  }
}
