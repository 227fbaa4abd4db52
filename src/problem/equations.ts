// From what a problem says of each unknown to one equation for each scalar field.
import { InputError } from "../common/errors.js";
import { type Formula, readFormula, type Scope } from "../formula/compile.js";
import type { Expr } from "../formula/graph.js";
import {
  AXES,
  isNumber,
  mapEntries,
  NUMBER,
  rowOf,
  type Shape,
  scalar,
  type Value,
  vectorOf,
} from "../formula/value.js";
import type { BoundaryRule, Equation } from "./problem.js";

export interface Rule {
  readonly key: string;
  readonly kind: "value" | "inflow";
  readonly formula: Formula;
  readonly on?: readonly (string | number)[];
  readonly where?: Formula;
}

export interface FieldEquation {
  readonly flux: Formula;
  readonly source: Formula;
  readonly storage: Formula;
  readonly initial: Formula;
  readonly lower?: Formula;
  readonly upper?: Formula;
  readonly rules: readonly Rule[];
}

/** The names of an unknown's scalar fields. */
export function fieldNames(name: string, { shape }: Equation, dimension: number): string[] {
  return shape === "vector" ? AXES.slice(0, dimension).map((axis) => `${name}.${axis}`) : [name];
}

function derived(formula: Formula, body: (scope: Scope) => Value): Formula {
  return { ...formula, body };
}

/** A term less a derivative of the energy. Messages name only the energy, if the term was not written. */
function lessVariation(
  term: Formula,
  shape: Shape,
  energy: Formula,
  variation: (scope: Scope) => readonly Expr[],
): Formula {
  return derived(term.text === "0" ? energy : { ...term, beside: energy }, (scope) => {
    const slopes = variation(scope);
    return mapEntries(scope.shaped(term, shape), (entry, k) => scope.graph.sub(entry, slopes[k]));
  });
}

function readRule(key: string, rule: BoundaryRule): Rule {
  const kind = rule.value === undefined ? "inflow" : "value";
  return {
    key,
    kind,
    formula: readFormula(`${key}.${kind}`, rule[kind] ?? 0),
    on: rule.on === undefined ? undefined : [rule.on].flat(),
    where: rule.where === undefined ? undefined : readFormula(`${key}.where`, rule.where),
  };
}

function checkComponent(key: string, component: string, { shape }: Equation, dimension: number): void {
  if (shape !== "vector")
    throw new InputError(`${key}.component: the unknown is not a vector. Leave it out, or write shape = "vector".`);
  if (AXES.indexOf(component) >= dimension)
    throw new InputError(`${key}.component: a vector in ${dimension}D has no component "${component}".`);
}

function readBound(name: string, equation: Equation, side: "lower" | "upper"): Formula | undefined {
  const [key, text] = [`equations.${name}.${side}`, equation[side]];
  if (text === undefined) return undefined;
  if (equation.shape === "vector")
    throw new InputError(`${key}: only a scalar unknown can be bounded, and ${name} is a vector.`);
  if (equation.mean !== undefined)
    throw new InputError(`${key}: a bound and a mean would both set the level of ${name}. Keep one.`);
  return readFormula(key, text);
}

/** In the order of `fieldNames`. */
export function readEquations(name: string, equation: Equation, dimension: number): FieldEquation[] {
  const fields = fieldNames(name, equation, dimension);
  const isVector = equation.shape === "vector";
  const read = (part: "flux" | "source" | "storage" | "initial" | "energy"): Formula =>
    readFormula(`equations.${name}.${part}`, equation[part] ?? 0);
  const [column, square] = [1, dimension].map((columns): Shape => ({ rows: dimension, columns }));
  const energy = equation.energy === undefined ? undefined : read("energy");
  const withEnergy = (term: Formula, shape: Shape, by: "values" | "gradients"): Formula =>
    energy ? lessVariation(term, shape, energy, (scope) => scope.variation(energy, fields, by)) : term;
  const flux = withEnergy(read("flux"), isVector ? square : column, "gradients");
  const source = withEnergy(read("source"), isVector ? column : NUMBER, "values");
  const [storage, initial] = [read("storage"), read("initial")];
  const rules = (equation.boundary ?? []).map(({ component, ...rule }, k) => {
    const key = `equations.${name}.boundary[${k + 1}]`;
    if (component !== undefined) checkComponent(key, component, equation, dimension);
    return { component, rule: readRule(key, rule) };
  });
  const [lower, upper] = (["lower", "upper"] as const).map((side) => readBound(name, equation, side));
  if (!isVector) return [{ flux, source, storage, initial, lower, upper, rules: rules.map(({ rule }) => rule) }];

  return fields.map((_, axis) => {
    const row = (formula: Formula, shape: Shape): Formula =>
      derived(formula, (scope) => vectorOf(rowOf(scope.shaped(formula, shape), axis)));
    const sharedOrOwn = (formula: Formula): Formula =>
      derived(formula, (scope) =>
        isNumber(scope.value(formula)) ? scope.value(formula) : scalar(scope.vector(formula, dimension)[axis]),
      );
    return {
      flux: row(flux, square),
      source: row(source, column),
      storage: row(storage, column),
      initial: sharedOrOwn(initial),
      rules: rules.flatMap(({ component, rule }) => {
        if (component === undefined) return [{ ...rule, formula: sharedOrOwn(rule.formula) }];
        return component === AXES[axis] ? [rule] : [];
      }),
    };
  });
}
