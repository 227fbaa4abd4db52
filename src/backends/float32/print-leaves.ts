import { type PackedLists, packLists, type Step } from "../../formula/program.js";
import type { ElementSet, KernelTables } from "../../problem/system.js";
import { type DeviceProgram, listsAt } from "./device-program.js";
import { exponentOf, type Unit, type Units } from "./units.js";

/** A number as code. */
export interface Quantity {
  readonly code: string;
  /** Absent for the constant 0, which is the same in any unit. */
  readonly unit?: Unit;
}

/** Constants within this many powers of two of 1 need no unit. */
const PLAIN_EXPONENT = 6;

/** Prints what a program reads. The code of a pointwise kernel may use the variables `point` and `direction`. */
export class LeafPrinter {
  private readonly lists: PackedLists;

  constructor(
    private readonly units: Units,
    private readonly source: DeviceProgram,
    private readonly set: ElementSet,
    private readonly dataGroups: readonly number[],
  ) {
    this.lists = packLists(set.linearization);
  }

  private fieldUnit(field: number): Unit {
    return this.units.unit(`field ${field}`, (sizes) => sizes.fields[field]);
  }

  /** The unit of one of the device program's outputs. A derivative is by a field in its own unit. */
  outputUnit(output: number): Unit {
    const { units } = this;
    const { slots, tables } = this.set;
    const m = slots.length;
    const { field } = slots[output % m];
    const row = units.unit(`row ${field}`, (sizes) => sizes.rows[field]);
    const direction = Math.floor(output / m) - 2;
    // A seed carries its field's unit itself.
    return direction < 0 || tables
      ? row
      : units.quotient(row, this.fieldUnit(slots[direction]?.field ?? direction - m));
  }

  print({ op, value }: Step): Quantity {
    const { unknowns, differences } = this.source;
    const { dialect } = this.units;
    if (op === "constant") return this.constant(value);
    if (op === "uniform") return this.uniform(value);
    if (op === "data") return this.data(value);
    if (op !== "unknown") return this.tabulated(op === "seed" ? op : "basis", value, this.set.tables as KernelTables);
    if (value < unknowns) return { code: dialect.unknown(value), unit: this.fieldUnit(this.set.slots[value].field) };
    return this.difference(value, ...differences[value - unknowns]);
  }

  /** Code for an `entry` step, given that for its index. */
  entry(step: Step, index: string): string {
    const { dialect } = this.units;
    return dialect.table(`${listsAt(this.set) + this.lists.startOf(step)} + ${dialect.index(index)}`);
  }

  private data(column: number): Quantity {
    const { tables } = this.set;
    const index =
      tables && column >= tables.firstPointColumn ? `${column} + point * ${tables.pointColumns}` : `${column}`;
    const name = `data ${this.dataGroups[column]}`;
    const unit = this.units.unit(name, (sizes) => sizes.data[column]);
    const exponent = (): string =>
      this.units.number(name, ({ data }) => (Number.isFinite(data[column]) ? data[column] : 0));
    return { code: this.units.dialect.data(index, exponent), unit };
  }

  private tabulated(leaf: "basis" | "seed", index: number, tables: KernelTables): Quantity {
    const { dialect, one } = this.units;
    const { basis, basisWidth, directions, seedFields } = tables;
    const place =
      leaf === "basis"
        ? `point * ${basisWidth} + ${index}`
        : `(point * ${directions} + direction) * ${seedFields.length} + ${basis.length + index}`;
    return {
      code: dialect.tabulated?.(leaf, index) ?? dialect.table(place),
      unit: leaf === "basis" ? one : this.fieldUnit(seedFields[index]),
    };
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
    const [first, second] = [a, b].map((slot) => this.fieldUnit(this.set.slots[slot].field));
    const common = units.common(first, second);
    const code = units.dialect.difference(index, a, units.factor(first, common), b, units.factor(second, common));
    if (first !== second) return { code, unit: common };
    const relative = units.unit("difference", (sizes) => sizes.difference);
    const unit = units.product(common, relative);
    return { code: `${code} * ${units.factor(common, unit)}`, unit };
  }
}
