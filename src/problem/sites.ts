import { InputError, within } from "../common/errors.js";
import { firstNonFinite } from "../common/numbers.js";
import { quote } from "../common/suggest.js";
import { describeFormula, type Formula } from "../formula/compile.js";
import { findGroups } from "../mesh/groups.js";
import { cellDimension, type Mesh, type MeshGroup } from "../mesh/mesh.js";
import type { Definition, Point, Rule } from "./definition.js";
import { describePosition } from "./model.js";
import { randomOn } from "./random.js";
import { forEachRun, type Runs } from "./runs.js";
import type { Rewrite, Term } from "./term.js";

/** A list of places, such as nodes or face centres, at which formulas without unknowns are evaluated. */
export interface Sites {
  readonly term: Term;
  readonly point: Point;
}

/** Gives a formula's values at the inputs of the moment, or those of what `rewrite` makes of it. */
export type Sampler = (rewrite?: Rewrite) => Float64Array;

/** The formula's own values at the sites must be finite. Beyond the `runs`, they are zero. */
export function sampler(
  definition: Definition,
  { term, point }: Sites,
  formula: Formula,
  runs: Runs = [0, term.count],
): Sampler {
  const expr = definition.scope(term.graph, point).number(formula);
  return (rewrite) => {
    if (rewrite) return term.values(rewrite(term, expr));
    if (expr === term.graph.zero) return new Float64Array(term.count);
    if (expr.op === "constant" && Number.isFinite(expr.value)) {
      const values = new Float64Array(term.count);
      forEachRun(runs, (from, to) => void values.fill(expr.value, from, to));
      return values;
    }
    const values = term.values(expr, undefined, runs);
    const bad = firstNonFinite(values);
    if (bad < 0) return values;
    const place = describePosition(point.position.map((axis) => term.values(axis)[bad]));
    throw new InputError(`${formula.key}: ${quote(formula.text)} is ${values[bad]} at ${place}.`);
  };
}

/** Every field's `initial`, from sites that are the nodes, or at least at some. */
export function initialState(definition: Definition, { term, point }: Sites, nodes?: Runs): Float64Array {
  const { layout } = term;
  const sites = { term, point: { ...point, random: randomOn(term) } };
  const columns = definition.equations.map(({ initial }) => sampler(definition, sites, initial, nodes)());
  if (columns.length === 1) return columns[0];
  const u = new Float64Array(layout.size);
  for (const [field, column] of columns.entries()) layout.insert(column, field, u, nodes);
  return u;
}

/** Those of `candidates`, one per site, at which the rule's `where` holds. */
export function filterByWhere(
  definition: Definition,
  rule: Rule,
  sites: () => Sites,
  candidates: Int32Array,
): Int32Array {
  if (!rule.where || candidates.length === 0) return candidates;
  const { term, point } = sites();
  const holds = sampler(definition, { term, point: { ...point, when: "never" } }, rule.where)();
  return candidates.filter((_, k) => holds[k] !== 0);
}

/** The groups that a rule's `on` names. "all" is the whole boundary, and so is a rule with no `on`. */
export function namedParts(mesh: Mesh, rule: Pick<Rule, "key" | "on">): { all: boolean; groups: MeshGroup[] } {
  const names = rule.on ?? ["all"];
  const groups = names.flatMap((name) => {
    if (name === "all") return [];
    const found = within(`${rule.key}.on`, () => findGroups(mesh, name));
    // A number can tag both a boundary and a region, and here it means the boundary.
    const facets = found.filter(({ dimension }) => dimension === cellDimension(mesh) - 1);
    const byName = found.every((group) => group.name === name);
    if (byName && found.every(({ dimension }) => dimension < cellDimension(mesh))) return found;
    return facets.length > 0 ? facets : found.slice(0, 1);
  });
  return { all: names.includes("all"), groups };
}

export function picksNothing(rule: Rule, what: string): InputError {
  const parts = [
    rule.on && `on = ${rule.on.map((name) => quote(String(name))).join(", ")}`,
    rule.where && `where = ${quote(rule.where.text)}`,
  ];
  return new InputError(`${rule.key}: ${parts.filter(Boolean).join(" with ")} picks no ${what}.`);
}

export function describeEquation(definition: Definition, field: number): string {
  const { flux, source } = definition.equations[field];
  const written = [flux, source].filter(({ text }) => text !== "0");
  return [...new Set((written.length > 0 ? written : [flux]).map(describeFormula))].join(" and ");
}
