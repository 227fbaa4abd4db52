import { InputError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { quote, suggest } from "../common/suggest.js";
import type { Expr, Graph } from "./graph.js";
import { parse, type Word } from "./parse.js";
import { extendableBase } from "./roots.js";
import { DERIVATIVES, describeType, FUNCTIONS, numberOf, OPERATORS, type Value } from "./vocabulary.js";

/** A parsed formula, with the key that it was given under. */
export interface Formula {
  readonly key: string;
  readonly text: string;
  readonly words: readonly Word[];
}

/** An error that already names its formula and column. */
class PlacedError extends InputError {}

export function readFormula(key: string, source: string | number): Formula {
  const text = String(source);
  try {
    return { key, text, words: parse(text) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new PlacedError(`${key}${error.message.startsWith("column") ? "," : ":"} ${error.message}`);
  }
}

export function describeFormula({ key, text }: Formula): string {
  return `${key} = ${quote(text)}`;
}

/** What names mean at one point. A binding runs only if its name is used, and may throw InputError to refuse. */
interface Bindings {
  readonly values: ReadonlyMap<string, () => Expr>;
  readonly gradients: ReadonlyMap<string, () => Value>;
  readonly formulas: ReadonlyMap<string, Formula>;
  /** As in roots.ts. Without it, roots are always strict. */
  readonly strict?: Expr;
}

/** Turns formulas into type-checked expressions at one point. */
export class Scope {
  private readonly finished = new Map<string, Value>();
  private readonly open: string[] = [];

  constructor(
    private readonly graph: Graph,
    private readonly bindings: Bindings,
  ) {}

  number(formula: Formula): Expr {
    return this.vector(formula, 1)[0];
  }

  /** A plain 0 stands for the zero vector. */
  vector(formula: Formula, size: number): Value {
    const value = this.value(formula);
    if (value.length === 1 && value[0] === this.graph.zero) return Array(size).fill(this.graph.zero);
    if (value.length === size) return value;
    throw new PlacedError(
      `${formula.key}: ${quote(formula.text)} is ${describeType(value.length)}, but must be ${describeType(size)}.`,
    );
  }

  value(formula: Formula): Value {
    const stack: Value[] = [];
    const { words } = formula;
    words.forEach((word, index) => {
      const differentiated = words[index + 1]?.kind === "call" && DERIVATIVES.has(words[index + 1].text);
      const args = stack.splice(stack.length - word.operands);
      try {
        stack.push(differentiated && word.kind === "name" ? [] : this.run(word, args, words[index - 1]));
      } catch (error) {
        if (!(error instanceof InputError) || error instanceof PlacedError) throw error;
        const subject = word.kind === "name" ? "" : `${quote(word.text)} `;
        throw new PlacedError(`${formula.key}, column ${word.column}: ${subject}${error.message}`);
      }
    });
    return stack[0];
  }

  private run(word: Word, args: readonly Value[], previous: Word): Value {
    if (word.kind === "number") return [this.graph.constant(Number(word.text))];
    if (word.kind === "name") return this.named(word.text);
    if (word.kind === "vector") return args.map(numberOf);
    if (DERIVATIVES.has(word.text)) return this.derivative(word, previous);
    const meaning = (word.kind === "call" ? FUNCTIONS : OPERATORS).get(word.text);
    if (!meaning) {
      const isValue = this.bindings.values.has(word.text) || this.bindings.formulas.has(word.text);
      const functions = [...FUNCTIONS.keys(), ...DERIVATIVES.keys()];
      throw new InputError(`is not a function. ${isValue ? "Write products with *." : suggest(word.text, functions)}`);
    }
    const fits = meaning.operands === "two or more" ? args.length > 1 : args.length === meaning.operands;
    if (word.kind === "call" && !fits)
      throw new InputError(`takes ${meaning.operands} argument(s), not ${args.length}.`);
    const isPower = word.text === "^" || word.text === "sqrt";
    return meaning.apply(this.graph, isPower ? args.with(0, this.baseOf(args)) : args);
  }

  private baseOf([base, exponent = [this.graph.constant(0.5)]]: readonly Value[]): Value {
    const { strict } = this.bindings;
    return strict ? [extendableBase(this.graph, numberOf(base), numberOf(exponent), strict)] : base;
  }

  private derivative(word: Word, operand: Word): Value {
    const { gradients } = this.bindings;
    if (gradients.size === 0) throw new InputError("has no meaning here, where there is no mesh.");
    const plain = word.operands === 1 && operand.kind === "name";
    const gradient = plain ? gradients.get(operand.text)?.() : undefined;
    if (!gradient) {
      const advice = plain ? `, not ${quote(operand.text)}. ${suggest(operand.text, gradients.keys())}` : ".";
      throw new InputError(`takes the name of one unknown${advice}`);
    }
    const axis = DERIVATIVES.get(word.text) as number | "all";
    if (axis === "all") return gradient;
    if (axis >= gradient.length) throw new InputError(`has no meaning in ${gradient.length}D.`);
    return [gradient[axis]];
  }

  private named(name: string): Value {
    const value = this.finished.get(name) ?? this.expand(name);
    this.finished.set(name, value);
    return value;
  }

  private expand(name: string): Value {
    const { values, formulas } = this.bindings;
    const binding = values.get(name);
    if (binding) return [binding()];
    const formula = formulas.get(name);
    if (!formula)
      throw new InputError(`unknown name ${quote(name)}. ${suggest(name, [...values.keys(), ...formulas.keys()])}`);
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
