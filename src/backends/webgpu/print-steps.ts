import type { Step } from "../../formula/program.js";
import type { DeviceProgram } from "./device-program.js";
import { exponentOf, type Sizes, type Unit, Units } from "./units.js";

/** A step in WGSL. */
export interface Printed {
  readonly code: string;
  /** Absent for the constant 0, which is the same in any unit. */
  readonly unit?: Unit;
  /** A condition under which float64 would give NaN, if there is one. */
  readonly undefinedIf?: string;
  readonly isInput?: boolean;
}

/** Constants within this many powers of two of 1 need no unit. */
const PLAIN_EXPONENT = 6;

/** Functions of a pure number, by their names in functions.wgsl. */
const FUNCTIONS: Readonly<Partial<Record<Step["op"], string>>> = {
  sin: "sine",
  cos: "cosine",
  tan: "tangent",
  sinh: "hyperbolicSine",
  cosh: "hyperbolicCosine",
  tanh: "hyperbolicTangent",
};

function either(...conditions: (string | undefined)[]): string | undefined {
  return [...new Set(conditions.filter(Boolean))].join(" | ") || undefined;
}

/** Prints a program's steps as WGSL statements, over the element `e` and its unknowns `u0`, `u1` and so on. */
export class StepPrinter {
  readonly units: Units = new Units();
  private readonly printed: Printed[] = [];

  constructor(
    private readonly source: DeviceProgram,
    private readonly unknowns: number,
    private readonly fields: number,
  ) {}

  /** The statements that `outputs` need beyond those already given. */
  statements(outputs: readonly number[]): string[] {
    const { steps } = this.source.program;
    const needed = new Set(outputs);
    for (const index of needed) for (const arg of steps[index].args) needed.add(arg);
    const lines: string[] = [];
    for (const index of [...needed].filter((step) => !this.printed[step]).sort((a, b) => a - b)) {
      let { code, unit, undefinedIf } = this.print(steps[index]);
      lines.push(`let v${index} = ${code};`);
      if (undefinedIf && !/^x\d+$/.test(undefinedIf)) {
        lines.push(`let x${index} = ${undefinedIf};`);
        undefinedIf = `x${index}`;
      }
      this.printed[index] = { code: `v${index}`, unit, undefinedIf, isInput: steps[index].args.length === 0 };
    }
    return lines;
  }

  step(index: number): Printed {
    return this.printed[index];
  }

  /** WGSL for a value in the unit `to`. */
  convert({ code, unit, isInput }: Printed, to: Unit): string {
    return unit === undefined || unit === to ? code : `(${code} * ${this.units.factor(unit, to, isInput)})`;
  }

  fieldUnit(unknown: number): Unit {
    const field = unknown % this.fields;
    return this.units.unit(`field ${field}`, (sizes) => sizes.fields[field]);
  }

  private print(step: Step): Printed {
    if (step.args.length === 0) return this.leaf(step);
    const [a, b, c] = step.args.map((arg) => this.printed[arg]);
    if (step.op === "select") {
      const unit = this.unitOfChoice(step, b, c);
      // NaN is not 0, so it picks the first.
      const test = either(`(${a.code} != 0)`, a.undefinedIf);
      const undefinedIf =
        either(b.undefinedIf, c.undefinedIf) && `select(${c.undefinedIf ?? false}, ${b.undefinedIf ?? false}, ${test})`;
      return { code: `select(${this.convert(c, unit)}, ${this.convert(b, unit)}, ${test})`, unit, undefinedIf };
    }
    return b ? this.binary(step, a, b) : this.unary(step, a);
  }

  private common(a: Printed, b: Printed): Unit {
    return this.units.common(a.unit ?? b.unit ?? this.units.one, b.unit ?? a.unit ?? this.units.one);
  }

  /** Where all elements choose alike, the branch that they drop has no say in the unit. */
  private unitOfChoice({ args }: Step, a: Printed, b: Printed): Unit {
    const { op, value } = this.source.program.steps[args[0]];
    const [first, second] = [a.unit, b.unit];
    if (op !== "uniform" || first === undefined || second === undefined) return this.common(a, b);
    return this.units.unit(
      `${value}?${first}:${second}`,
      ({ uniforms }, units) => units[uniforms[value] ? first : second],
    );
  }

  private leaf({ op, value }: Step): Printed {
    const { units } = this;
    if (op === "constant") return this.constant(value);
    if (op === "unknown" && value < this.unknowns) return { code: `valueOf(u${value})`, unit: this.fieldUnit(value) };
    if (op === "unknown") return this.difference(...this.source.differences[value - this.unknowns]);
    const code =
      op === "data"
        ? `elementData(e, ${value})`
        : units.number(`uniform ${value}`, ({ uniforms }) => {
            const exponent = exponentOf(uniforms[value]);
            return Number.isFinite(exponent) ? uniforms[value] / 2 ** exponent : uniforms[value];
          });
    const exponent = (sizes: Sizes): number => (op === "data" ? sizes.data[value] : exponentOf(sizes.uniforms[value]));
    return { code, unit: units.unit(`${op} ${value}`, exponent) };
  }

  private constant(value: number): Printed {
    const { units } = this;
    if (value === 0) return { code: "0f" };
    if (Number.isNaN(value)) return { code: "0f", undefinedIf: "true" };
    if (!Number.isFinite(value)) return { code: value > 0 ? "HUGE" : "-HUGE", unit: units.one };
    const exponent = exponentOf(value);
    if (Math.abs(exponent) <= PLAIN_EXPONENT) return { code: `${value}f`, unit: units.one };
    return { code: `${value / 2 ** exponent}f`, unit: units.unit(`2^${exponent}`, () => exponent) };
  }

  private difference(a: number, b: number): Printed {
    const { units } = this;
    const [first, second] = [this.fieldUnit(a), this.fieldUnit(b)];
    const common = units.common(first, second);
    const code = `difference(u${a}, ${units.factor(first, common)}, u${b}, ${units.factor(second, common)})`;
    if (first !== second) return { code, unit: common };
    const unit = units.product(
      common,
      units.unit("difference", (sizes) => sizes.difference),
    );
    return { code: this.convert({ code, unit: common }, unit), unit };
  }

  /** WGSL for the natural logarithm of a unit. */
  private logarithm(unit: Unit): string {
    return this.units.number(`log ${unit}`, (_, units) => (Number.isFinite(units[unit]) ? Math.LN2 * units[unit] : 0));
  }

  private unary({ op, args }: Step, a: Printed): Printed {
    const { units } = this;
    const { code, unit = units.one, undefinedIf } = a;
    const ifNegative = either(undefinedIf, `(${code} < 0)`);
    switch (op) {
      case "neg":
        return { code: `-${code}`, unit, undefinedIf };
      case "abs":
        return { code: `abs(${code})`, unit, undefinedIf };
      case "sign":
        return { code: `sign(${code})`, unit: units.one, undefinedIf };
      case "sqrt":
        return { code: `root(${code})`, unit: units.power(unit, "0.5", () => 0.5), undefinedIf: ifNegative };
      case "log":
        return { code: `logarithm(${code}, ${this.logarithm(unit)})`, unit: units.one, undefinedIf: ifNegative };
      case "exp": {
        const size = units.unit(`exp ${args[0]}`, (sizes) => sizes.exponentials.get(args[0]) ?? 0);
        return {
          code: `exponential(${this.convert(a, units.one)} - ${this.logarithm(size)})`,
          unit: size,
          undefinedIf,
        };
      }
      default:
        return { code: `${FUNCTIONS[op]}(${this.convert(a, units.one)})`, unit: units.one, undefinedIf };
    }
  }

  private binary(step: Step, a: Printed, b: Printed): Printed {
    const { units } = this;
    const { op } = step;
    const [first, second] = [a.unit ?? units.one, b.unit ?? units.one];
    const undefinedIf = either(a.undefinedIf, b.undefinedIf);
    if (op === "mul") return { code: `${a.code} * ${b.code}`, unit: units.product(first, second), undefinedIf };
    if (op === "pow") return this.power(step, a, b);
    if (op === "div" || op === "ratio") {
      const inverse = units.power(second, "-1", () => -1);
      const unit = first === second ? units.one : units.product(first, inverse);
      const code = `${op === "div" ? "quotient" : "ratio"}(${a.code}, ${b.code})`;
      if (op === "div")
        return { code, unit, undefinedIf: either(undefinedIf, `((${a.code} == 0) & (${b.code} == 0))`) };
      return {
        code,
        unit,
        undefinedIf: either(a.undefinedIf && `(${a.undefinedIf} & (${b.code} != 0))`, b.undefinedIf),
      };
    }
    const unit = this.common(a, b);
    const [left, right] = [this.convert(a, unit), this.convert(b, unit)];
    if (op === "min" || op === "max") return { code: `${op}(${left}, ${right})`, unit, undefinedIf };
    if (op === "add" || op === "sub")
      return { code: `${left} ${op === "add" ? "+" : "-"} ${right}`, unit, undefinedIf };
    const holds = `(${left} ${op === "less" ? "<" : "<="} ${right})`;
    return { code: `f32(${holds}${undefinedIf ? ` & !(${undefinedIf})` : ""})`, unit: units.one };
  }

  private power({ args }: Step, a: Printed, b: Printed): Printed {
    const { units } = this;
    const base = a.unit ?? units.one;
    const exponent = this.convert(b, units.one);
    const undefinedIf = either(a.undefinedIf, b.undefinedIf, `((${a.code} < 0) & (fract(${exponent}) != 0))`);
    const { op, value } = this.source.program.steps[args[1]];
    // Only an exponent that all elements share can be applied to the unit.
    if (op !== "constant" && op !== "uniform")
      return { code: `power(${a.code}, ${this.logarithm(base)}, ${exponent})`, unit: units.one, undefinedIf };
    const unit = units.power(base, `${op} ${value}`, (sizes) => (op === "constant" ? value : sizes.uniforms[value]));
    return { code: `power(${a.code}, 0, ${exponent})`, unit, undefinedIf };
  }
}
