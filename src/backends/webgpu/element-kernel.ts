import { isZero } from "../../formula/program.js";
import type { ElementSet } from "../../problem/system.js";
import { groupData } from "./data-units.js";
import { deviceProgram } from "./device-program.js";
import { Exponentials } from "./exponentials.js";
import { LeafPrinter } from "./print-leaves.js";
import { StepPrinter } from "./print-steps.js";
import { type Unit, Units } from "./units.js";

/** The numbers that the smallest uniform buffer holds. More go in a storage buffer. */
const UNIFORM_NUMBERS = 4096;

/** An element set's kernel in WGSL. It serves whatever the set's data and uniforms become. */
export interface ElementKernel {
  /** Defines `addElement`, for element.wgsl. */
  readonly source: string;
  readonly units: Units;
  /** Per data column, the first column that shares its unit. */
  readonly dataGroups: readonly number[];
  readonly exponentials: Exponentials;
  /** The unit of each of the element's residuals; absent where it is always 0. */
  readonly residualUnits: readonly (Unit | undefined)[];
}

/** `placeBits` are the bits in which an element table holds a column's place within its row. */
export function printElementKernel(set: ElementSet, fields: number, placeBits: number): ElementKernel {
  const { arity } = set;
  const m = arity * fields;
  const recast = deviceProgram(set, fields);
  const { program } = recast;
  const units = new Units();
  const dataGroups = groupData(set);
  const leaves = new LeafPrinter(units, recast, fields, dataGroups);
  const printer = new StepPrinter(program, units, leaves);
  const range = (count: number): number[] => Array.from({ length: count }, (_, k) => k);
  const local = (k: number): string => `n${Math.floor(k / fields)} + ${k % fields}`;
  const rowUnit = (row: number): Unit => units.unit(`row ${row % fields}`, (sizes) => sizes.rows[row % fields]);

  const add = (target: string, output: number, unit: Unit): string[] =>
    isZero(program, output) ? [] : [`${target} += ${printer.term(program.outputs[output], unit)};`];
  const addEntry = (row: number, column: number): string[] => {
    const pair = (Math.floor(row / fields) * arity + Math.floor(column / fields)) * placeBits;
    const place = `((p${pair >> 5} >> ${pair & 31}) & ${2 ** placeBits - 1}) * FIELDS + ${column % fields}`;
    const isSum = Math.floor(row / fields) === Math.floor(column / fields);
    const target = isSum
      ? `work[at(d, ROW_SUMS + ${column % fields}, ${local(row)})]`
      : `jacobian[entryAt(d, ${local(row)}, ${place})]`;
    return add(target, 2 * m + row * m + column, units.quotient(rowUnit(row), leaves.fieldUnit(column)));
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
    ...inRows((row) => add(`work[at(d, RESIDUAL, ${local(row)})]`, row, rowUnit(row))),
    "}",
    "if (!withJacobian) { return; }",
    ...range(Math.ceil((arity * arity * placeBits) / 32)).map((k) => `let p${k} = elementWord(e, ${arity + k});`),
    ...printer.statements(program.outputs.slice(m)),
    ...inRows((row) => [
      ...add(`work[at(d, TERMS, ${local(row)})]`, m + row, rowUnit(row)),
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
