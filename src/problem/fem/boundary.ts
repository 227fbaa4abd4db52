import { InputError } from "../../common/errors.js";
import { range } from "../../common/numbers.js";
import type { Formula } from "../../formula/compile.js";
import type { Expr } from "../../formula/graph.js";
import { groupLabel, groupNodes } from "../../mesh/groups.js";
import type { Rule } from "../definition.js";
import type { Residuals } from "../kernel.js";
import type { Layout } from "../layout.js";
import { type CellRule, integrate } from "../quadrature.js";
import { filterByWhere, namedParts, picksNothing, sampler } from "../sites.js";
import type { Term } from "../term.js";
import { inSlots, moments } from "./cells.js";
import { type ElementPoint, valueAt } from "./element.js";
import { type FacetTable, facetTables } from "./facets.js";
import type { ElementSpace } from "./space.js";

/** The facets of one table on which one inflow rule holds, and the inflow through each. */
export interface Inflow {
  readonly field: number;
  readonly table: FacetTable;
  readonly facets: Int32Array;
  readonly term: Term;
  readonly total: Expr;
}

/** The nodes that one value rule fixes, and the parts of the mesh that it names. */
export interface FixedPart extends ReturnType<typeof namedParts> {
  readonly field: number;
  readonly nodes: Int32Array;
  sample(): Float64Array;
}

function distinct(lists: readonly Int32Array[]): Int32Array {
  return Int32Array.from(new Set(lists.flatMap((list) => [...list])));
}

/** Applies the boundary rules: fixes the nodes with a value, and adds a kernel for each inflow. */
export class Boundary {
  readonly fixed: Uint8Array;
  readonly tables: readonly FacetTable[];
  readonly inflows: Inflow[] = [];
  readonly values: FixedPart[] = [];
  private readonly layout: Layout;

  constructor(private readonly space: ElementSpace) {
    const { definition, builder, mesh } = space;
    this.layout = builder.layout;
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
      if (!this.fixed[this.layout.unknown(nodes[k], field)]) return false;
    return true;
  }

  impose(u: Float64Array): void {
    for (const { field, nodes, sample } of this.values)
      for (let k = 0, values = sample(); k < nodes.length; k++) u[this.layout.unknown(nodes[k], field)] = values[k];
  }

  valuesOf(field: number): Float64Array[] {
    return this.values.filter((part) => part.field === field).map(({ sample }) => sample());
  }

  private addValue(rule: Rule, field: number): void {
    const { space } = this;
    const { all, groups } = namedParts(space.mesh, rule);
    const whole = all ? this.tables.map((table) => table.select(range(table.boundaryCount)).nodes) : [];
    const candidates = distinct([...whole, ...groups.map((group) => groupNodes(space.mesh, group))]);
    const nodes = filterByWhere(space.definition, rule, () => space.sites(candidates), candidates);
    if (nodes.length === 0) throw picksNothing(rule, "boundary node");
    for (const node of nodes) this.fixed[this.layout.unknown(node, field)] = 1;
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
    const isSide = ({ dimension }: { dimension: number }): boolean => dimension === space.mesh.dimension - 1;
    if (groups.length > 0 && !groups.some(isSide))
      throw new InputError(
        `${rule.key}: an inflow needs sides of cells, but ${groupLabel(groups[0])} is a ${groups[0].dimension}D group.`,
      );
    const picked = this.tables.map((table) => {
      const candidates = distinct([
        range(all ? table.boundaryCount : 0),
        ...groups.map((group) => table.groups.get(group) ?? range(0)),
      ]);
      return filterByWhere(
        space.definition,
        rule,
        () => space.sites(table.select(candidates).nodes, table.arity),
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
    const block = table.select(facets);
    const whole = this.inflowIntegrals(formula, field, this.space.rule(block));
    this.space.builder.addKernel(key, whole, () =>
      this.inflowIntegrals(formula, field, this.space.rule(block, 0, true)),
    );
    this.inflows.push({ field, table, facets, term: whole.term, total: whole.total });
  }

  private inflowIntegrals(formula: Formula, field: number, rule: CellRule<ElementPoint>): Residuals & { total: Expr } {
    const { space } = this;
    const { term, points } = rule;
    const { graph } = term;
    const coefficient = space.adjacentCoefficient(term);
    const inflow = points.map((point) => {
      const value = (other: number): Expr => valueAt(term, point, other);
      return space.definition.scope(graph, { position: point.position, coefficient, value }).number(formula);
    });
    term.note(formula, inflow);
    const outflow = moments(rule, inflow).map((moment) => graph.neg(moment));
    const residuals = space.definition.fields.map((_, other) =>
      other === field ? outflow : outflow.map(() => graph.zero),
    );
    return { ...inSlots(term, residuals), total: integrate(graph, points, inflow) };
  }
}
