import { isZero } from "../../formula/program.js";
import type { ElementSet } from "../../problem/system.js";
import { groupData } from "../float32/data-units.js";
import { deviceProgram } from "../float32/device-program.js";
import type { Dialect } from "../float32/dialect.js";
import { Exponentials } from "../float32/exponentials.js";
import { LeafPrinter } from "../float32/print-leaves.js";
import { StepPrinter } from "../float32/print-steps.js";
import type { MeasuredKernel } from "../float32/system-units.js";
import { type Unit, Units } from "../float32/units.js";

/** The numbers that the smallest uniform buffer holds. More go in a storage buffer. */
const UNIFORM_NUMBERS = 4096;

/** Over the element `e` and its unknowns `u0`, `u1` and so on, with the functions of functions.wgsl and element.wgsl. */
const WGSL: Dialect = {
  or: "|",
  and: "&",
  huge: "HUGE",
  literal: (value) => `${value}f`,
  builtIn: (name) => name,
  select: (test, chosen, otherwise) => `select(${otherwise}, ${chosen}, ${test})`,
  flag: (test) => `f32(${test})`,
  number: (index) => `numbers[${index >> 2}].${"xyzw"[index & 3]}`,
  data: (column) => `elementData(e, ${column})`,
  unknown: (index) => `valueOf(u${index})`,
  difference: (_, a, p, b, q) => `difference(u${a}, ${p}, u${b}, ${q})`,
};

/** An element set's kernel in WGSL. It serves whatever the set's data and uniforms become. */
export interface ElementKernel extends MeasuredKernel {
  /** Defines `addElement`, for element.wgsl. */
  readonly source: string;
}

/** `placeBits` are the bits in which an element table holds a column's place within its row. */
export function printElementKernel(set: ElementSet, fields: number, placeBits: number): ElementKernel {
  const { arity } = set;
  const m = arity * fields;
  const recast = deviceProgram(set, fields);
  const { program } = recast;
  const units = new Units(WGSL);
  const dataGroups = groupData(set);
  const leaves = new LeafPrinter(units, recast, fields, dataGroups);
  const printer = new StepPrinter(program, units, leaves);
  const range = (count: number): number[] => Array.from({ length: count }, (_, k) => k);
  const local = (k: number): string => `n${Math.floor(k / fields)} + ${k % fields}`;

  const add = (target: string, output: number, unit: Unit): string[] =>
    isZero(program, output) ? [] : [`${target} += ${printer.term(program.outputs[output], unit)};`];
  const addEntry = (row: number, column: number): string[] => {
    const pair = (Math.floor(row / fields) * arity + Math.floor(column / fields)) * placeBits;
    const place = `((p${pair >> 5} >> ${pair & 31}) & ${2 ** placeBits - 1}) * FIELDS + ${column % fields}`;
    const isSum = Math.floor(row / fields) === Math.floor(column / fields);
    const target = isSum
      ? `work[at(d, ROW_SUMS + ${column % fields}, ${local(row)})]`
      : `jacobian[entryAt(d, ${local(row)}, ${place})]`;
    return add(target, 2 * m + row * m + column, leaves.entryUnit(row, column));
  };
  // The rows of halo nodes are no part of the subdomain.
  const inRows = (statements: (row: number) => string[]): string[] =>
    range(arity).flatMap((corner) => [
      `if (n${corner} < d.rows) {`,
      ...range(fields).flatMap((field) => statements(corner * fields + field)),
      "}",
    ]);

  const body = [
    ...range(arity).map((corner) => `let n${corner} = elementWord(e, ${corner}) * FIELDS;`),
    ...range(m).map((k) => `let u${k} = loadUnknown(d, ${local(k)});`),
    ...printer.statements(program.outputs.slice(0, m)),
    "if (withResidual) {",
    ...inRows((row) => add(`work[at(d, RESIDUAL, ${local(row)})]`, row, leaves.rowUnit(row))),
    "}",
    "if (!withJacobian) { return; }",
    ...range(Math.ceil((arity * arity * placeBits) / 32)).map((k) => `let p${k} = elementWord(e, ${arity + k});`),
    ...printer.statements(program.outputs.slice(m)),
    ...inRows((row) => [
      ...add(`work[at(d, TERMS, ${local(row)})]`, m + row, leaves.rowUnit(row)),
      ...range(m).flatMap((column) => addEntry(row, column)),
    ]),
  ];
  const space = units.numberCount <= UNIFORM_NUMBERS ? "uniform" : "storage";
  const source = [
    `@group(0) @binding(7) var<${space}> numbers: array<vec4f, ${Math.ceil(Math.max(units.numberCount, 1) / 4)}>;`,
    "fn addElement(d: Subdomain, e: u32, withResidual: bool, withJacobian: bool) {",
    ...body,
    "}",
  ].join("\n");
  return {
    source,
    units,
    dataGroups,
    exponentials: new Exponentials(set, recast, fields),
    residualUnits: range(m).map((row) => printer.unitOf(program.outputs[row])),
  };
}
