import { InputError } from "../common/errors.js";
import { type Formula, readFormula, Scope } from "../formula/compile.js";
import { type Expr, Graph } from "../formula/graph.js";
import type { Value } from "../formula/vocabulary.js";
import { Inputs } from "./inputs.js";
import { checkNames, readFormulas } from "./names.js";
import type { BoundaryRule, Problem } from "./problem.js";

export interface Rule {
  readonly key: string;
  readonly kind: "value" | "inflow";
  readonly formula: Formula;
  readonly on?: readonly (string | number)[];
  readonly where?: Formula;
}

interface ParsedEquation {
  readonly flux: Formula;
  readonly source: Formula;
  readonly storage: Formula;
  readonly initial: Formula;
  readonly rules: readonly Rule[];
}

/** What is known at a point. Whatever is left out is refused to formulas there. */
export interface Point {
  readonly position: readonly Expr[];
  /** `previous` is the start of the time step; `never` is for choices that are made once. */
  readonly when?: "previous" | "never";
  coefficient(name: string, when?: Point["when"]): Expr;
  value?(field: number): Expr;
  gradient?(field: number): Value;
}

function parseRule(key: string, rule: BoundaryRule): Rule {
  const kind = rule.value === undefined ? "inflow" : "value";
  return {
    key,
    kind,
    formula: readFormula(`${key}.${kind}`, rule[kind] ?? 0),
    on: rule.on === undefined ? undefined : [rule.on].flat(),
    where: rule.where === undefined ? undefined : readFormula(`${key}.where`, rule.where),
  };
}

function refuse(cause: string): never {
  throw new InputError(cause);
}

/** A problem's equations, parsed, and the meaning of every name in them. */
export class Definition {
  readonly fields: readonly string[];
  readonly equations: readonly ParsedEquation[];
  readonly inputs: Inputs;
  readonly transient: boolean;
  private readonly formulas: ReadonlyMap<string, Formula>;
  private readonly coefficients: readonly string[];

  constructor(readonly problem: Problem) {
    this.fields = Object.keys(problem.equations);
    this.inputs = new Inputs(problem.parameters);
    this.coefficients = Object.keys(problem.coefficients ?? {});
    this.formulas = readFormulas("formulas", problem.formulas);
    this.transient = problem.time !== undefined;
    checkNames([
      ["equations", this.fields],
      ["parameters", this.inputs.parameters],
      ["coefficients", this.coefficients],
      ["formulas", [...this.formulas.keys()]],
    ]);
    this.equations = Object.entries(problem.equations).map(([name, equation]) => {
      const read = (part: "flux" | "source" | "storage" | "initial"): Formula =>
        readFormula(`equations.${name}.${part}`, equation[part] ?? 0);
      const rules = (equation.boundary ?? []).map((rule, k) => parseRule(`equations.${name}.boundary[${k + 1}]`, rule));
      return { flux: read("flux"), source: read("source"), storage: read("storage"), initial: read("initial"), rules };
    });
    if (this.transient && Object.values(problem.equations).every(({ storage }) => storage === undefined))
      refuse(`time: no equation has a storage term. Add one, such as storage = "${this.fields[0]}", or 0 for none.`);
  }

  /** Type-checks the equations and every named formula, used or not. */
  check(dimension: number): void {
    const graph = new Graph();
    const [datum, unknown] = [graph.leaf("data", 0), graph.leaf("unknown", 0)];
    const scope = this.scope(graph, {
      position: Array(dimension).fill(datum),
      coefficient: () => datum,
      value: () => unknown,
      gradient: () => Array(dimension).fill(unknown),
    });
    for (const { flux, source, storage } of this.equations) {
      scope.vector(flux, dimension);
      scope.number(source);
      scope.number(storage);
    }
    for (const formula of this.formulas.values()) scope.value(formula);
  }

  scope(graph: Graph, point: Point): Scope {
    const { inputs } = this;
    const values = new Map<string, () => Expr>();
    const gradients = new Map<string, () => Value>();
    this.fields.forEach((name, field) => {
      values.set(name, () => point.value?.(field) ?? refuse(`this formula cannot depend on the unknown "${name}".`));
      gradients.set(
        name,
        () => point.gradient?.(field) ?? refuse("is known inside cells only, and cannot be used here."),
      );
    });
    inputs.parameters.forEach((name, index) => {
      values.set(name, () => {
        if (point.when === "never") inputs.structural.add(name);
        return graph.leaf("uniform", index);
      });
    });
    for (const name of this.coefficients) values.set(name, () => point.coefficient(name, point.when));
    for (const [axis, name] of ["x", "y", "z"].entries()) values.set(name, () => point.position[axis] ?? graph.zero);
    values.set("pi", () => graph.constant(Math.PI));
    values.set("t", () => this.time(graph, point.when));
    const strict = graph.leaf("uniform", inputs.strictIndex);
    return new Scope(graph, { values, gradients, formulas: this.formulas, strict });
  }

  private time(graph: Graph, when: Point["when"]): Expr {
    if (!this.transient) return graph.zero;
    if (when === "never") refuse("a boundary cannot move with t. Put the condition in the inflow, with if(...).");
    const now = graph.leaf("uniform", this.inputs.timeIndex);
    return when === "previous" ? graph.sub(now, graph.leaf("uniform", this.inputs.stepIndex)) : now;
  }
}
