import { type Binary, type Elementary, OPERATIONS, type Unary } from "../../formula/operations.js";
import type { Program, Step } from "../../formula/program.js";
import { type Condition, Conditions, either } from "./conditions.js";
import type { Dialect } from "./dialect.js";
import type { LeafPrinter, Quantity } from "./print-leaves.js";
import type { Unit, Units } from "./units.js";

/** A step as code. */
interface Printed extends Quantity {
  /** Where float64 would give NaN. */
  readonly undefinedIf: Condition;
  readonly isInput?: boolean;
}

/** Prints a program's steps as `let` statements. */
export class StepPrinter {
  private readonly printed: Printed[] = [];
  private readonly lines: string[] = [];
  private readonly conditions: Conditions;
  private readonly dialect: Dialect;

  constructor(
    private readonly program: Program,
    private readonly units: Units,
    private readonly leaves: LeafPrinter,
  ) {
    this.dialect = units.dialect;
    this.conditions = new Conditions(this.lines, units.dialect.or);
  }

  /** The statements that `outputs` need beyond those already given. */
  statements(outputs: readonly number[]): string[] {
    const { steps } = this.program;
    const needed = new Set(outputs);
    for (const index of needed) for (const arg of steps[index].args) needed.add(arg);
    for (const index of [...needed].filter((step) => !this.printed[step]).sort((a, b) => a - b)) {
      const printed = this.print(steps[index]);
      this.lines.push(`let v${index} = ${printed.code};`);
      this.printed[index] = { ...printed, code: `v${index}` };
    }
    // Declared here, outside the blocks that use them.
    for (const output of outputs) this.conditions.code(this.printed[output].undefinedIf);
    return this.lines.splice(0);
  }

  unitOf(output: number): Unit | undefined {
    return this.printed[output].unit;
  }

  /** Code for an output as a term of a sum in that unit. */
  term(output: number, unit: Unit): string {
    const value = this.printed[output];
    return `term(${this.convert(value, unit)}, ${this.conditions.code(value.undefinedIf)})`;
  }

  private convert({ code, unit, isInput }: Printed, to: Unit): string {
    return unit === undefined || unit === to ? code : `(${code} * ${this.units.factor(unit, to, isInput)})`;
  }

  private common(a: Printed, b: Printed): Unit {
    return this.units.common(a.unit ?? b.unit ?? this.units.one, b.unit ?? a.unit ?? this.units.one);
  }

  /** Code for the natural logarithm of a unit. */
  private logarithm(unit: Unit): string {
    return this.units.number(`log ${unit}`, (_, units) => (Number.isFinite(units[unit]) ? Math.LN2 * units[unit] : 0));
  }

  private print(step: Step): Printed {
    const [a, b, c] = step.args.map((arg) => this.printed[arg]);
    if (c) return this.choice(step, a, b, c);
    if (b) return this.binary(step, a, b);
    if (a) return this.unary(step, a);
    const undefinedIf = Number.isNaN(step.value) ? this.conditions.when("true") : [];
    return { ...this.leaves.print(step), undefinedIf, isInput: true };
  }

  private choice({ args }: Step, condition: Printed, a: Printed, b: Printed): Printed {
    const { conditions, units } = this;
    const { op, value } = this.program.steps[args[0]];
    const [first, second] = [a.unit, b.unit];
    // Where all elements choose alike, the branch that they drop has no say in the unit.
    const unit =
      op === "uniform" && first !== undefined && second !== undefined
        ? units.unit(`${value}?${first}:${second}`, ({ uniforms }, all) => all[uniforms[value] ? first : second])
        : this.common(a, b);
    const { or, and, select } = this.dialect;
    // NaN is not 0, so it picks the first.
    const test = `((${condition.code} != 0) ${or} ${conditions.code(condition.undefinedIf)})`;
    const [ifFirst, ifSecond] = [a, b].map(({ undefinedIf }) => conditions.code(undefinedIf));
    const undefinedIf =
      ifFirst === ifSecond
        ? a.undefinedIf
        : conditions.when(`(${test} ${and} ${ifFirst}) ${or} (!${test} ${and} ${ifSecond})`);
    return { code: select(test, this.convert(a, unit), this.convert(b, unit)), unit, undefinedIf };
  }

  /** Where an operand is undefined, or outside the function's domain. A bound of 0 is the same in any unit. */
  private outsideDomain(op: Unary, a: Printed): Condition {
    const [low, high] = OPERATIONS[op].domain ?? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
    const beyond = (comparison: string, bound: number): Condition => {
      if (!Number.isFinite(bound)) return [];
      const operand = bound === 0 ? a.code : this.convert(a, this.units.one);
      return this.conditions.when(`${operand} ${comparison} ${this.dialect.literal(bound)}`);
    };
    return either(a.undefinedIf, beyond("<", low), beyond(">", high));
  }

  private unary(step: Step, a: Printed): Printed {
    const { units } = this;
    const { args } = step;
    const op = step.op as Unary;
    const { code, unit = units.one } = a;
    const undefinedIf = this.outsideDomain(op, a);
    switch (op) {
      case "neg":
        return { code: `-${code}`, unit, undefinedIf };
      case "abs":
        return { code: `${this.dialect.builtIn(op)}(${code})`, unit, undefinedIf };
      case "sign":
        return { code: `${this.dialect.builtIn(op)}(${code})`, unit: units.one, undefinedIf };
      case "entry":
        return { code: this.leaves.entry(step, this.convert(a, units.one)), unit: units.one, undefinedIf };
      case "sqrt":
        return { code: `root(${code})`, unit: units.power(unit, "0.5", () => 0.5), undefinedIf };
      case "log":
        return { code: `logarithm(${code}, ${this.logarithm(unit)})`, unit: units.one, undefinedIf };
      case "log10": {
        const factor = this.dialect.literal(Math.LOG10E);
        return { code: `logarithm(${code}, ${this.logarithm(unit)}) * ${factor}`, unit: units.one, undefinedIf };
      }
      case "exp": {
        const size = units.unit(`exp ${args[0]}`, (sizes) => sizes.exponentials.get(args[0]) ?? 0);
        const operand = `${this.convert(a, units.one)} - ${this.logarithm(size)}`;
        return { code: `exponential(${operand})`, unit: size, undefinedIf };
      }
      default:
        return { code: `${op satisfies Elementary}Of(${this.convert(a, units.one)})`, unit: units.one, undefinedIf };
    }
  }

  private binary(step: Step, a: Printed, b: Printed): Printed {
    const { units } = this;
    const op = step.op as Binary;
    const undefinedIf = either(a.undefinedIf, b.undefinedIf);
    if (op === "pow") return this.power(step, a, b);
    if (op === "div" || op === "ratio") return this.division(op, a, b);
    if (op === "mul")
      return {
        code: `${a.code} * ${b.code}`,
        unit: units.product(a.unit ?? units.one, b.unit ?? units.one),
        undefinedIf,
      };
    const unit = this.common(a, b);
    const [left, right] = [this.convert(a, unit), this.convert(b, unit)];
    if (op === "min" || op === "max")
      return { code: `${this.dialect.builtIn(op)}(${left}, ${right})`, unit, undefinedIf };
    if (op === "add") return { code: `${left} + ${right}`, unit, undefinedIf };
    if (op === "sub") return { code: `${left} - ${right}`, unit, undefinedIf };
    const holds = `(${left} ${{ less: "<", lessEqual: "<=" }[op]} ${right}) ${this.dialect.and} !${this.conditions.code(undefinedIf)}`;
    return { code: this.dialect.flag(holds), unit: units.one, undefinedIf: [] };
  }

  private division(op: "div" | "ratio", a: Printed, b: Printed): Printed {
    const { units, conditions } = this;
    const unit = units.quotient(a.unit ?? units.one, b.unit ?? units.one);
    if (op === "div") {
      const bothZero = conditions.when(`(${a.code} == 0) ${this.dialect.and} (${b.code} == 0)`);
      return {
        code: `quotient(${a.code}, ${b.code})`,
        unit,
        undefinedIf: either(a.undefinedIf, b.undefinedIf, bothZero),
      };
    }
    const own = a.undefinedIf.filter((cause) => !b.undefinedIf.includes(cause));
    const kept = own.length > 0 ? conditions.when(`${conditions.code(own)} ${this.dialect.and} (${b.code} != 0)`) : [];
    return { code: `ratio(${a.code}, ${b.code})`, unit, undefinedIf: either(kept, b.undefinedIf) };
  }

  private power({ args }: Step, a: Printed, b: Printed): Printed {
    const { units } = this;
    const base = a.unit ?? units.one;
    const exponent = this.convert(b, units.one);
    const fractional = `${this.dialect.builtIn("floor")}(${exponent}) != ${exponent}`;
    const complex = this.conditions.when(`(${a.code} < 0) ${this.dialect.and} (${fractional})`);
    const undefinedIf = either(a.undefinedIf, b.undefinedIf, complex);
    const { op, value } = this.program.steps[args[1]];
    // Only an exponent that all elements share can be applied to the unit.
    if (op !== "constant" && op !== "uniform")
      return { code: `power(${a.code}, ${this.logarithm(base)}, ${exponent})`, unit: units.one, undefinedIf };
    const unit = units.power(base, `${op} ${value}`, (sizes) => (op === "constant" ? value : sizes.uniforms[value]));
    return { code: `power(${a.code}, 0, ${exponent})`, unit, undefinedIf };
  }
}
