import type { Dialect } from "./dialect.js";

/** What a kernel's units are worked out from. Sizes are base-2 logarithms. */
export interface Sizes {
  /** Per field: its scale, and the unit of its equation. */
  readonly fields: readonly number[];
  readonly rows: readonly number[];
  /** A difference between neighbours, relative to its field. */
  readonly difference: number;
  /** Per column, of the largest number in its group. */
  readonly data: readonly number[];
  /** Of each exponential, by the step of its operand. */
  readonly exponentials: ReadonlyMap<number, number>;
  /** The set's shared numbers themselves. */
  readonly uniforms: Float64Array;
}

/** Names one of a kernel's units. Equal names are equal units whatever the sizes. */
export type Unit = number;
type Rule = (sizes: Sizes, units: readonly number[]) => number;

/** An input this far below its sum is held there, so that a tiny regulariser does not vanish. */
const SMALLEST_FACTOR = -100;
const LARGEST_FACTOR = 120;
const MOST_OPERANDS = 32;

/** The exponent of a power of two near `value`. It is -Infinity for 0, which no sum then takes its unit from. */
export function exponentOf(value: number): number {
  return Math.round(Math.log2(Math.abs(value)));
}

/** The larger of two exponents, of those that are finite. */
export function larger(a: number, b: number): number {
  return Number.isFinite(a) && !(Number.isFinite(b) && b > a) ? a : b;
}

/**
 * A kernel holds each value in a unit near its size, so that SI quantities and their powers stay within float32.
 * Products need no conversion; sums take the larger unit. The conversions are numbers that the host works out, so new
 * sizes need no new shader.
 */
export class Units {
  readonly one: Unit = 0;
  private readonly names = new Map<string, Unit>();
  private readonly rules: Rule[] = [() => 0];
  private readonly operands = { "*": new Map<Unit, Unit[]>(), "|": new Map<Unit, Unit[]>() };
  private readonly numberNames = new Map<string, number>();
  private readonly numberRules: Rule[] = [];

  constructor(readonly dialect: Dialect) {}

  get numberCount(): number {
    return this.numberRules.length;
  }

  unit(name: string, rule: Rule): Unit {
    const unit = this.names.get(name) ?? this.rules.push(rule) - 1;
    this.names.set(name, unit);
    return unit;
  }

  product(a: Unit, b: Unit): Unit {
    return this.combination("*", [a, b], (exponents) => exponents.reduce((sum, exponent) => sum + exponent));
  }

  quotient(a: Unit, b: Unit): Unit {
    return a === b
      ? this.one
      : this.product(
          a,
          this.power(b, "-1", () => -1),
        );
  }

  /** `name` must tell this exponent from any other. */
  power(a: Unit, name: string, exponent: (sizes: Sizes) => number): Unit {
    return a === this.one ? a : this.unit(`${a}^${name}`, (sizes, units) => units[a] * exponent(sizes) || 0);
  }

  common(a: Unit, b: Unit): Unit {
    return a === b ? a : this.combination("|", [a, b], (exponents) => exponents.reduce(larger));
  }

  /** Code for a number that the host supplies. */
  number(name: string, rule: Rule): string {
    const index = this.numberNames.get(name) ?? this.numberRules.push(rule) - 1;
    this.numberNames.set(name, index);
    return this.dialect.number(index);
  }

  /** Code for what turns a value in one unit into another. An input is known not to exceed its unit. */
  factor(from: Unit, to: Unit, isInput = false): string {
    if (from === to) return "1.0";
    return this.number(`${from}>${to} ${isInput}`, (_, units) => {
      const exponent = units[from] - units[to];
      if (!Number.isFinite(exponent)) return 1;
      return 2 ** Math.min(isInput ? Math.max(exponent, SMALLEST_FACTOR) : exponent, LARGEST_FACTOR);
    });
  }

  /** The base-2 logarithm of each unit. */
  exponents(sizes: Sizes): number[] {
    const units: number[] = [];
    for (const rule of this.rules) units.push(rule(sizes, units));
    return units;
  }

  numbers(sizes: Sizes): Float32Array<ArrayBuffer> {
    const units = this.exponents(sizes);
    return Float32Array.from(this.numberRules, (rule) => rule(sizes, units));
  }

  /** Flattens and sorts the operands, so that the same ones in any order give the same unit. */
  private combination(kind: "*" | "|", operands: Unit[], join: (exponents: number[]) => number): Unit {
    const known = this.operands[kind];
    const flat = operands.flatMap((unit) => known.get(unit) ?? unit).sort((a, b) => a - b);
    const members = kind === "|" ? [...new Set(flat)] : flat.filter((unit) => unit !== this.one);
    if (members.length < 2) return members[0] ?? this.one;
    const unit = this.unit(members.join(kind), (_, units) => join(members.map((member) => units[member])));
    // Repeated squaring would otherwise double the list at every step.
    if (members.length <= MOST_OPERANDS) known.set(unit, members);
    return unit;
  }
}
