import { InputError } from "../common/errors.js";
import type { Expr, Graph } from "./graph.js";

/** A vector is one column, and a number is one entry. So in 1D a number is also a vector and a matrix. */
export interface Shape {
  readonly rows: number;
  readonly columns: number;
}

export interface Value extends Shape {
  /** By rows. */
  readonly entries: readonly Expr[];
}

export const AXES: readonly string[] = ["x", "y", "z"];
export const NUMBER: Shape = { rows: 1, columns: 1 };

export function vectorOf(entries: readonly Expr[]): Value {
  return { rows: entries.length, columns: 1, entries };
}

export function scalar(entry: Expr): Value {
  return vectorOf([entry]);
}

export function matrixOf({ rows, columns }: Shape, entry: (row: number, column: number) => Expr): Value {
  const entries = Array.from({ length: rows * columns }, (_, k) => entry(Math.floor(k / columns), k % columns));
  return { rows, columns, entries };
}

export function rowOf({ columns, entries }: Value, row: number): readonly Expr[] {
  return entries.slice(row * columns, (row + 1) * columns);
}

export function mapEntries(value: Value, change: (entry: Expr, k: number) => Expr): Value {
  return { ...value, entries: value.entries.map(change) };
}

export function isNumber({ rows, columns }: Shape): boolean {
  return rows === 1 && columns === 1;
}

export function describeShape(shape: Shape): string {
  if (shape.columns > 1) return `a ${shape.rows} by ${shape.columns} matrix`;
  return isNumber(shape) ? "a number" : `a vector of ${shape.rows}`;
}

export function numberOf(value: Value): Expr {
  if (isNumber(value)) return value.entries[0];
  throw new InputError(
    value.columns > 1
      ? "takes numbers, not matrices. Use A * B, inv(A), tr(A), det(A), inner(A, B), or an entry such as A.xy."
      : "takes numbers, not vectors. Use norm(v), dot(v, w), or a component such as v.x.",
  );
}

/** The value, if it has that shape. A plain 0 has any. */
export function inShape(graph: Graph, value: Value, shape: Shape): Value | undefined {
  if (value.rows === shape.rows && value.columns === shape.columns) return value;
  return isNumber(value) && value.entries[0] === graph.zero ? matrixOf(shape, () => graph.zero) : undefined;
}

/** What follows the point in the name of each entry: "x", or "xy" for row x and column y. A number has none. */
export function componentNames(shape: Shape): string[] {
  if (isNumber(shape)) return [];
  const [rows, columns] = [AXES.slice(0, shape.rows), shape.columns > 1 ? AXES.slice(0, shape.columns) : [""]];
  return rows.flatMap((row) => columns.map((column) => row + column));
}
