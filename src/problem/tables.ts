import { InputError, within } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { Curve } from "../formula/curve.js";
import { type Meaning, onNumbers } from "../formula/vocabulary.js";
import { readTableFile } from "./coefficients/table-file.js";
import type { Problem, TableSpec } from "./problem.js";

function checkPoints(x: readonly number[], y: readonly number[]): void {
  if (x.length !== y.length) throw new InputError(`x has ${x.length} number(s), but y has ${y.length}.`);
  if (x.length < 2 || x.length > LIMITS.tablePoints)
    throw new InputError(`there must be from 2 to the limit of ${LIMITS.tablePoints} points, not ${x.length}.`);
  const bad = x.findIndex((value, k) => value <= x[k - 1]);
  if (bad >= 0)
    throw new InputError(
      `x must rise, but point ${bad + 1} has ${x[bad]} after ${x[bad - 1]}. ` +
        (x[bad] === x[bad - 1] ? "Give a jump a small width." : "Sort the points by x."),
    );
}

/** The problem with each table file replaced by its points. */
export async function readTables(
  problem: Problem,
  readFile: (path: string) => Uint8Array | Promise<Uint8Array>,
): Promise<Problem> {
  const entries: [string, TableSpec][] = [];
  for (const [name, spec] of Object.entries(problem.tables ?? {})) {
    if (!("file" in spec)) {
      entries.push([name, spec]);
      continue;
    }
    const bytes = await readFile(spec.file);
    within(`tables.${name}: ${spec.file}`, () => {
      const { x, y } = readTableFile(bytes);
      checkPoints(x, y);
      entries.push([name, { x, y }]);
    });
  }
  return { ...problem, tables: Object.fromEntries(entries) };
}

function curveOf(spec: TableSpec): Curve {
  if ("file" in spec) throw new Error("A table's file must be read first.");
  const [x, y] = [Array.from(spec.x), Array.from(spec.y)];
  checkPoints(x, y);
  return new Curve(x, y);
}

/** The tables, as functions that formulas can call. */
export function tableFunctions({ tables = {} }: Problem): Map<string, Meaning> {
  const entries = Object.entries(tables).map(([name, spec]): [string, Meaning] => {
    const curve = within(`tables.${name}`, () => curveOf(spec));
    return [name, onNumbers(1, (graph, [x]) => curve.at(graph, x))];
  });
  return new Map(entries);
}
