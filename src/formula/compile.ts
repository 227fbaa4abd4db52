import { InputError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { quote, suggest } from "../common/suggest.js";
import { component, identity, stack } from "./algebra.js";
import type { Bindings, Geometry } from "./bindings.js";
import { partials } from "./derivative.js";
import type { Expr, Graph } from "./graph.js";
import { operandsOf, parse, type Word } from "./parse.js";
import { Placeholders } from "./placeholders.js";
import { extendableBase } from "./roots.js";
import { DERIVATIVES } from "./spatial.js";
import { type Operand, TRANSPORTS, transported } from "./transport.js";
import { describeShape, inShape, NUMBER, numberOf, type Shape, scalar, type Value, vectorOf } from "./value.js";
import { FUNCTIONS, type Meaning, OPERATORS, onNumbers } from "./vocabulary.js";

/** A formula, with the key that it was given under. */
export interface Formula {
  readonly key: string;
  readonly text: string;
  /** What was parsed, or else how it follows from other formulas. */
  readonly body: readonly Word[] | ((scope: Scope) => Value);
  /** Another formula that has a part in it. */
  readonly beside?: Formula;
}

/** An error that already names its formula and column. */
class PlacedError extends InputError {}

function placed<T>(place: () => string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof InputError) || error instanceof PlacedError) throw error;
    throw new PlacedError(place() + error.message);
  }
}

export function readFormula(key: string, source: string | number): Formula {
  const text = String(source);
  try {
    return { key, text, body: parse(text) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new PlacedError(`${key}${error.message.startsWith("column") ? "," : ":"} ${error.message}`);
  }
}

export function describeFormula({ key, text, beside }: Formula): string {
  return `${key} = ${quote(text)}${beside ? ` with ${describeFormula(beside)}` : ""}`;
}

/** The names that a problem may take for itself. */
const ON_A_MESH: ReadonlyMap<string, (graph: Graph, geometry: Geometry) => Value> = new Map([
  ["I", (graph: Graph, { dimension }: Geometry): Value => identity(graph, dimension)],
  ["normal", (_, geometry): Value => vectorOf(geometry.normal())],
  ["cellsize", (_, geometry): Value => scalar(geometry.cellsize())],
]);

const NO_MESH = "has no meaning here, where there is no mesh.";

/** The same names, on placeholders. */
interface Generic {
  readonly placeholders: Placeholders;
  readonly scope: Scope;
}

/** Turns formulas into type-checked expressions at one point. */
export class Scope {
  private readonly names = new Map<string, Value>();
  private readonly finished = new Map<Formula, Value>();
  private readonly transports = new Map<Word, Value>();
  private open: string[] = [];
  /** How many derivatives this scope stands within. */
  private depth = 0;
  /** How many calls of upwind and drift are under way. */
  private carrying = 0;
  private generic?: Generic;

  constructor(
    readonly graph: Graph,
    private readonly bindings: Bindings,
  ) {}

  number(formula: Formula): Expr {
    return this.shaped(formula, NUMBER).entries[0];
  }

  vector(formula: Formula, size: number): readonly Expr[] {
    return this.shaped(formula, { rows: size, columns: 1 }).entries;
  }

  /** Of any shape, by rows. */
  entries(formula: Formula): readonly Expr[] {
    return this.value(formula).entries;
  }

  shaped(formula: Formula, shape: Shape): Value {
    const value = this.value(formula);
    const fitted = inShape(this.graph, value, shape);
    if (fitted) return fitted;
    throw new PlacedError(
      `${formula.key}: ${quote(formula.text)} is ${describeShape(value)}, but must be ${describeShape(shape)}.`,
    );
  }

  value(formula: Formula): Value {
    const { key, body } = formula;
    const value = this.finished.get(formula) ?? (typeof body === "function" ? body(this) : this.evaluate(key, body));
    this.finished.set(formula, value);
    return value;
  }

  /** The derivatives of a number by the values of some unknowns, or by their gradients, one after another. */
  variation(formula: Formula, unknowns: readonly string[], by: "values" | "gradients"): Expr[] {
    const { placeholders, scope } = this.onPlaceholders();
    const leaves = unknowns.flatMap((name) => placeholders.bindings[by].get(name)?.() ?? []);
    return placed(
      () => `${formula.key}: its derivative by the ${by} cannot be taken here: `,
      () => placeholders.restore(partials(scope.graph, scope.number(formula), leaves)),
    );
  }

  private get geometry(): Geometry {
    if (!this.bindings.geometry) throw new InputError(NO_MESH);
    return this.bindings.geometry;
  }

  private onPlaceholders(): Generic {
    if (this.generic) return this.generic;
    if (this.depth >= LIMITS.derivativeNesting)
      throw new InputError(`stands within more derivatives than the limit of ${LIMITS.derivativeNesting}.`);
    const placeholders = new Placeholders(this.graph, this.bindings, this.geometry);
    const scope = new Scope(placeholders.graph, placeholders.bindings);
    scope.open = this.open;
    scope.depth = this.depth + 1;
    this.generic = { placeholders, scope };
    return this.generic;
  }

  /** A derivative runs its operand's words on placeholders, and upwind and drift run theirs at other points. */
  private runsOwnOperands({ kind, text }: Word): boolean {
    return kind === "call" && (DERIVATIVES.has(text) || TRANSPORTS.has(text)) && !this.bindings.functions?.has(text);
  }

  private evaluate(key: string, words: readonly Word[]): Value {
    // Of the calls that run their own operands and start together, the outermost counts.
    const ends = new Map<number, number>();
    for (const [index, word] of words.entries()) if (this.runsOwnOperands(word)) ends.set(index - word.span, index);
    const values: Value[] = [];
    for (let start = 0; start < words.length; ) {
      const end = ends.get(start) ?? start;
      const [word, within] = [words[end], words.slice(start, end)];
      const place = (): string =>
        `${key}, column ${word.column}: ${word.kind === "name" ? "" : `${quote(word.text)} `}`;
      const run = (): Value =>
        within.length > 0
          ? this.callOn(
              word,
              operandsOf(within).map(
                (own): Operand =>
                  (scope) =>
                    scope.evaluate(key, own),
              ),
            )
          : this.run(word, values.splice(values.length - word.operands));
      values.push(placed(place, run));
      start = end + 1;
    }
    return values[0];
  }

  private callOn(word: Word, operands: readonly Operand[]): Value {
    const count = TRANSPORTS.get(word.text) ?? 1;
    if (operands.length !== count)
      throw new InputError(`takes ${count} argument${count > 1 ? "s" : ""}, not ${operands.length}.`);
    if (DERIVATIVES.has(word.text)) return this.derivative(word.text, operands[0]);
    const value = this.transports.get(word) ?? this.transport(operands);
    this.transports.set(word, value);
    return value;
  }

  private transport(operands: readonly Operand[]): Value {
    if (++this.carrying > LIMITS.derivativeNesting)
      throw new InputError(
        `stands within more calls of upwind and drift than the limit of ${LIMITS.derivativeNesting}.`,
      );
    const { geometry } = this;
    const gradient: Operand = (scope) => scope.derivative("grad", operands[0]);
    const value = transported(geometry.transport(), this, geometry.dimension, operands, gradient);
    this.carrying--;
    return value;
  }

  private derivative(text: string, operandIn: Operand): Value {
    const { placeholders, scope } = this.onPlaceholders();
    const operand = operandIn(scope);
    const gradients = operand.entries.map((entry) => placeholders.gradientOf(entry, this.geometry.dimension));
    const value = DERIVATIVES.get(text)?.(scope.graph, operand, gradients) as Value;
    return { ...value, entries: placeholders.restore(value.entries) };
  }

  private run({ kind, text }: Word, args: readonly Value[]): Value {
    const { graph } = this;
    if (kind === "number") return scalar(graph.constant(Number(text)));
    if (kind === "name") return this.named(text);
    if (kind === "vector") return stack(graph, args);
    if (kind === "component") return component(args[0], text.slice(1), this.bindings.geometry?.dimension);
    const meaning = kind === "call" ? this.called(text, args.length) : (OPERATORS.get(text) as Meaning);
    const isPower = meaning === OPERATORS.get("^") || meaning === FUNCTIONS.get("sqrt");
    return meaning.apply(graph, isPower ? args.with(0, this.baseOf(args)) : args);
  }

  private called(name: string, count: number): Meaning {
    const { values, formulas, functions = new Map<string, Meaning>() } = this.bindings;
    const noise = name === "random" ? onNumbers(1, (_, [seed]) => this.noise(seed)) : undefined;
    const meaning = functions.get(name) ?? FUNCTIONS.get(name) ?? noise;
    if (!meaning) {
      const isValue = values.has(name) || formulas.has(name) || this.bindings.geometry?.vectors.has(name);
      const known = [...functions.keys(), ...FUNCTIONS.keys(), ...DERIVATIVES.keys(), ...TRANSPORTS.keys(), "random"];
      throw new InputError(`is not a function. ${isValue ? "Write products with *." : suggest(name, known)}`);
    }
    if (meaning.operands === "two or more" ? count < 2 : count !== meaning.operands)
      throw new InputError(`takes ${meaning.operands} argument(s), not ${count}.`);
    return meaning;
  }

  private noise({ op, value }: Expr): Expr {
    if (op !== "constant" || !Number.isSafeInteger(value))
      throw new InputError("takes a whole number that depends on nothing, such as random(1).");
    return this.geometry.random(value);
  }

  private baseOf([base, exponent = scalar(this.graph.constant(0.5))]: readonly Value[]): Value {
    const { strict } = this.bindings;
    return strict ? scalar(extendableBase(this.graph, numberOf(base), numberOf(exponent), strict)) : base;
  }

  private named(name: string): Value {
    const value = this.names.get(name) ?? this.ownName(name) ?? this.builtInName(name);
    this.names.set(name, value);
    return value;
  }

  private builtInName(name: string): Value {
    const { values, formulas, functions, geometry } = this.bindings;
    if (functions?.has(name)) throw new InputError(`${quote(name)} is a table. Call it, as in ${name}(x).`);
    if (name === "e") return scalar(this.graph.constant(Math.E));
    const value = geometry && ON_A_MESH.get(name)?.(this.graph, geometry);
    if (value) return value;
    const known = [...(geometry?.vectors.keys() ?? []), ...values.keys(), ...formulas.keys()];
    throw new InputError(
      `unknown name ${quote(name)}. ${suggest(name, geometry ? [...known, ...ON_A_MESH.keys()] : known)}`,
    );
  }

  private ownName(name: string): Value | undefined {
    const { values, formulas, geometry } = this.bindings;
    const binding = values.get(name);
    if (binding) return scalar(binding());
    const components = geometry?.vectors.get(name);
    if (components) return vectorOf(components.map((part) => numberOf(this.named(part))));
    const formula = formulas.get(name);
    if (!formula) return undefined;
    if (this.open.includes(name))
      throw new InputError(
        `formulas form a cycle: ${[...this.open.slice(this.open.indexOf(name)), name].join(" -> ")}.`,
      );
    if (this.open.length >= LIMITS.formulaNesting)
      throw new InputError(`formulas refer to each other deeper than the limit of ${LIMITS.formulaNesting}.`);
    this.open.push(name);
    const value = this.value(formula);
    this.open.pop();
    return value;
  }
}
