import { isZero } from "../../../formula/program.js";
import { specialFunctions } from "../../../generated/shaders.js";
import type { Layout } from "../../../problem/layout.js";
import type { ElementSet, KernelTables } from "../../../problem/system.js";
import { groupData } from "../../float32/data-units.js";
import { type DeviceProgram, deviceProgram, packTables } from "../../float32/device-program.js";
import type { Dialect } from "../../float32/dialect.js";
import { Exponentials } from "../../float32/exponentials.js";
import { LeafPrinter } from "../../float32/print-leaves.js";
import { StepPrinter } from "../../float32/print-steps.js";
import type { MeasuredKernel } from "../../float32/system-units.js";
import { type Unit, Units } from "../../float32/units.js";
import { constants } from "../wgsl.js";
import { UNIFORM_NUMBERS, UniformTables } from "./uniform-tables.js";

/** About the arithmetic in a turn of the other kernels' loops. */
const STEPS_PER_TURN = 32;

/** Over the element `e` and its `unknown0`, `unknown1` and so on, with the code of functions.wgsl and element.wgsl. */
const WGSL: Dialect = {
  or: "|",
  and: "&",
  huge: "HUGE",
  literal: (value) => `${value}f`,
  builtIn: (name) => name,
  select: (test, chosen, otherwise) => `select(${otherwise}, ${chosen}, ${test})`,
  flag: (test) => `f32(${test})`,
  number: (index) => `numbers[${index >> 2}].${"xyzw"[index & 3]}`,
  data: (column, exponent) => `elementData(place, ${column}, ${exponent()})`,
  table: (index) => `tableEntry(${index})`,
  index: (code) => `u32(${code})`,
  unknown: (index) => `valueOf(unknown${index})`,
  difference: (_, a, p, b, q) => `difference(unknown${a}, ${p}, unknown${b}, ${q})`,
};

/** An element set's kernel in WGSL. It serves whatever the set's data and uniforms become. */
export class ElementKernel implements MeasuredKernel {
  readonly units: Units;
  readonly tables: UniformTables;
  readonly dataGroups: readonly number[];
  readonly exponentials: Exponentials;
  readonly residualUnits: readonly (Unit | undefined)[];
  /** What one element costs, in turns of a short loop. It is no less than the turns of its own loops. */
  readonly turns: number;
  /** Defines `addElement`, for element.wgsl. */
  readonly source: string;
  private readonly recast: DeviceProgram;
  private readonly leaves: LeafPrinter;
  private readonly printer: StepPrinter;
  private readonly rows: readonly number[];

  /** `placeBits` are the bits in which an element table holds a column's place within its row. */
  constructor(
    private readonly set: ElementSet,
    private readonly layout: Layout,
    private readonly placeBits: number,
  ) {
    const { arity, slots, tables } = set;
    this.tables = new UniformTables(tables);
    this.units = new Units({ ...WGSL, tabulated: (leaf, index) => this.tables.code(leaf, index) });
    this.recast = deviceProgram(set, layout.fieldCount);
    this.dataGroups = groupData(set);
    this.leaves = new LeafPrinter(this.units, this.recast, set, this.dataGroups);
    this.printer = new StepPrinter(this.recast.program, this.units, this.leaves);
    this.rows = [...slots.keys()];
    const passes = tables ? (tables.directions + 2) * (tables.points + 2) : 1;
    this.turns = passes * (1 + Math.ceil(this.recast.program.steps.length / STEPS_PER_TURN));
    const body = [
      ...Array.from({ length: arity }, (_, corner) => `let n${corner} = elementWord(e, ${corner});`),
      ...this.rows.map((row) => `let unknown${row} = loadUnknown(d, ${this.local(row)});`),
      ...(tables ? this.pointwise(tables) : this.unrolled()),
    ];
    const { numberCount } = this.units;
    const space = numberCount <= UNIFORM_NUMBERS ? "uniform" : "storage";
    const isSpecial = this.recast.program.steps.some(({ op }) => specialFunctions.includes(`fn ${op}Of(`));
    this.source = [
      ...(isSpecial ? [specialFunctions] : []),
      constants({ table_words: packTables(set).length }),
      `@group(0) @binding(10) var<${space}> numbers: array<vec4f, ${Math.ceil(Math.max(numberCount, 1) / 4)}>;`,
      this.tables.declaration,
      "fn addElement(d: Subdomain, e: u32, place: u32, withResidual: bool, withJacobian: bool) {",
      ...body,
      "}",
    ].join("\n");
    this.exponentials = new Exponentials(set, this.recast, layout);
    this.residualUnits = this.rows.map((row) => this.printer.unitOf(this.recast.program.outputs[row]));
  }

  private local(row: number): string {
    const { corner, rank } = this.set.slots[row];
    return `n${corner} + ${rank}`;
  }

  /** The statements that the outputs need, from block `first` of m up to block `end`. */
  private steps(first: number, end?: number): string[] {
    const m = this.rows.length;
    return this.printer.statements(this.recast.program.outputs.slice(first * m, end && end * m));
  }

  private add(target: string, block: number, row: number): string[] {
    const { program } = this.recast;
    const output = block * this.rows.length + row;
    if (isZero(program, output)) return [];
    return [`${target} += ${this.printer.term(program.outputs[output], this.leaves.outputUnit(output))};`];
  }

  /** The rows of halo nodes are no part of the subdomain. */
  private inRows(statements: (row: number) => string[]): string[] {
    const { arity, slots } = this.set;
    return Array.from({ length: arity }, (_, corner) => [
      `if (n${corner} < d.rows) {`,
      ...this.rows.filter((row) => slots[row].corner === corner).flatMap(statements),
      "}",
    ]).flat();
  }

  private unrolled(): string[] {
    const { rows, placeBits } = this;
    const { arity, slots } = this.set;
    const section = (name: string, row: number): string => `work[at(d, ${name}, ${this.local(row)})]`;
    const entry = (row: number, column: number): string => {
      const bit = (slots[row].corner * arity + slots[column].corner) * placeBits;
      return `jacobian[entryAt(d, ${this.local(row)}, placeIn(p${bit >> 5}, ${bit}) + ${slots[column].rank})]`;
    };
    const placeWords = Math.ceil((arity * arity * placeBits) / 32);
    const fields = Array.from({ length: this.layout.fieldCount }, (_, field) => field);
    return [
      ...this.steps(0, 1),
      "if (withResidual) {",
      ...this.inRows((row) => this.add(section("RESIDUAL", row), 0, row)),
      "}",
      "if (!withJacobian) { return; }",
      ...Array.from({ length: placeWords }, (_, k) => `let p${k} = elementWord(e, ${arity + 1 + k});`),
      ...this.steps(1),
      ...this.inRows((row) => [
        ...this.add(section("TERMS", row), 1, row),
        ...rows.flatMap((column) => this.add(entry(row, column), 2 + column, row)),
        ...fields.flatMap((field) => this.add(section(`ROW_SUMS + ${field}`, row), 2 + rows.length + field, row)),
      ]),
    ];
  }

  /**
   * Each pass sums m numbers over the quadrature points: the residuals, then their derivatives in each direction, and
   * last the sizes of their terms. The physics is repeated in each, as that costs a GPU less than m x m sums in memory.
   */
  private pointwise({ points, directions, firstPointColumn }: KernelTables): string[] {
    const { rows } = this;
    const m = rows.length;
    const sum = (block: number): string[] => rows.flatMap((row) => this.add(`s${row}`, block, row));
    const slot = `TABLE_WORDS - 2 * (${m} - direction)`;
    const place = (row: number): string => `placeOf(e, ${this.set.slots[row].corner}, across) + rank`;
    const perElement = this.recast.program.steps.flatMap(({ op, value }, step) =>
      op === "data" && value < firstPointColumn ? [step] : [],
    );
    return [
      ...this.printer.statements(perElement),
      ...(points === 1 ? ["let point = 0u;", ...this.steps(0, 2)] : []),
      `for (var turn = u32(!withResidual); turn <= select(0u, ${directions + 1}u, withJacobian); turn++) {`,
      "let direction = turn - 1;",
      ...rows.map((row) => `var s${row} = 0.0;`),
      `for (var point = 0u; point < ${points}; point++) {`,
      ...[...this.steps(0, 1), "if (turn == 0) {", ...sum(0), "} else {"],
      ...[...this.steps(2), `if (direction < ${directions}) {`, ...sum(2), "} else {"],
      ...[...this.steps(1, 2), ...sum(1), "}}}"],
      `if (direction < ${m}) {`,
      `let across = u32(tableEntry(${slot}));`,
      `let rank = u32(tableEntry(${slot} + 1));`,
      ...this.inRows((row) => [`jacobian[entryAt(d, ${this.local(row)}, ${place(row)})] += s${row};`]),
      "} else {",
      `let section = select(select(TERMS, ROW_SUMS + direction - ${m}, direction < ${directions}), RESIDUAL, turn == 0);`,
      ...this.inRows((row) => [`work[at(d, section, ${this.local(row)})] += s${row};`]),
      "}}",
    ];
  }
}
