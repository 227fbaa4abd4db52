import type { Step } from "../../formula/program.js";
import type { DeviceProgram } from "./device-program.js";
import { exponentOf, type Unit, type Units } from "./units.js";

/** A number as code. */
export interface Quantity {
  readonly code: string;
  /** Absent for the constant 0, which is the same in any unit. */
  readonly unit?: Unit;
}

/** Constants within this many powers of two of 1 need no unit. */
const PLAIN_EXPONENT = 6;

/** Prints what a program reads. */
export class LeafPrinter {
  constructor(
    private readonly units: Units,
    private readonly source: DeviceProgram,
    private readonly fields: number,
    private readonly dataGroups: readonly number[],
  ) {}

  fieldUnit(unknown: number): Unit {
    const field = unknown % this.fields;
    return this.units.unit(`field ${field}`, (sizes) => sizes.fields[field]);
  }

  /** The unit of the equation in that row of the element. */
  rowUnit(row: number): Unit {
    const field = row % this.fields;
    return this.units.unit(`row ${field}`, (sizes) => sizes.rows[field]);
  }

  entryUnit(row: number, column: number): Unit {
    return this.units.quotient(this.rowUnit(row), this.fieldUnit(column));
  }

  print({ op, value }: Step): Quantity {
    const { unknowns, differences } = this.source;
    if (op === "constant") return this.constant(value);
    if (op === "uniform") return this.uniform(value);
    if (op === "data") {
      const unit = this.units.unit(`data ${this.dataGroups[value]}`, (sizes) => sizes.data[value]);
      return { code: this.units.dialect.data(value), unit };
    }
    if (value < unknowns) return { code: this.units.dialect.unknown(value), unit: this.fieldUnit(value) };
    return this.difference(value, ...differences[value - unknowns]);
  }

  private constant(value: number): Quantity {
    const { units } = this;
    const { literal, huge } = units.dialect;
    if (value === 0 || Number.isNaN(value)) return { code: literal(0) };
    if (!Number.isFinite(value)) return { code: value > 0 ? huge : `-${huge}`, unit: units.one };
    const exponent = exponentOf(value);
    if (Math.abs(exponent) <= PLAIN_EXPONENT) return { code: literal(value), unit: units.one };
    return { code: literal(value / 2 ** exponent), unit: units.unit(`2^${exponent}`, () => exponent) };
  }

  private uniform(index: number): Quantity {
    const name = `uniform ${index}`;
    const code = this.units.number(name, ({ uniforms }) => {
      const exponent = exponentOf(uniforms[index]);
      return Number.isFinite(exponent) ? uniforms[index] / 2 ** exponent : uniforms[index];
    });
    return { code, unit: this.units.unit(name, ({ uniforms }) => exponentOf(uniforms[index])) };
  }

  private difference(index: number, a: number, b: number): Quantity {
    const { units } = this;
    const [first, second] = [this.fieldUnit(a), this.fieldUnit(b)];
    const common = units.common(first, second);
    const code = units.dialect.difference(index, a, units.factor(first, common), b, units.factor(second, common));
    if (first !== second) return { code, unit: common };
    const relative = units.unit("difference", (sizes) => sizes.difference);
    const unit = units.product(common, relative);
    return { code: `${code} * ${units.factor(common, unit)}`, unit };
  }
}
