import { InputError } from "../../common/errors.js";
import { type Pattern, rowCount } from "../../linalg/sparse.js";
import type { Layout } from "../layout.js";
import { type Callback, type System, unknownPattern } from "../system.js";
import { Differences, type VectorFunction } from "./differences.js";
import { readIndices } from "./schema.js";
import type { SparsityPattern, SystemSpec } from "./spec.js";

/** The user's functions, made safe to call. */
export interface UserFunction {
  readonly pattern: Pattern;
  readonly residual: VectorFunction;
  readonly jacobian?: VectorFunction;
}

function readPattern(given: SparsityPattern, size: number): Pattern {
  const columns = readIndices("pattern.columns", given.columns, size);
  const starts = readIndices("pattern.starts", given.starts, columns.length + 1);
  if (starts.length !== size + 1)
    throw new InputError(
      `pattern.starts has ${starts.length} numbers, but needs ${size + 1}: one per unknown, and the end.`,
    );
  if (
    starts[0] !== 0 ||
    starts[size] !== columns.length ||
    starts.some((start, row) => row > 0 && start < starts[row - 1])
  )
    throw new InputError(`pattern.starts must rise from 0 to ${columns.length}, the length of pattern.columns.`);
  const seenIn = new Int32Array(size).fill(-1);
  for (let row = 0; row < size; row++)
    for (let k = starts[row]; k < starts[row + 1]; k++) {
      if (seenIn[columns[k]] === row) throw new InputError(`pattern: row ${row} names column ${columns[k]} twice.`);
      seenIn[columns[k]] = row;
    }
  return { starts, columns };
}

/** The function gets a copy of u, which it may spoil, and a cleared `out`. */
function guarded(key: string, call: (u: Float64Array, out: Float64Array) => unknown, size: number): VectorFunction {
  const copy = new Float64Array(size);
  return (u, out) => {
    copy.set(u);
    const result = call(copy, out.fill(0));
    // Either mistake would leave `out` at zero, which would pass for a solution.
    const returnsArray = Array.isArray(result) || (ArrayBuffer.isView(result) && result !== out);
    if (result instanceof Promise || returnsArray)
      throw new InputError(
        `${key} must write into its second argument before it returns, and not return ${returnsArray ? "an array" : "a promise"}.`,
      );
  };
}

export function readUserFunction({
  nodeCount,
  fields,
  residual,
  jacobian,
  pattern,
}: SystemSpec): UserFunction | undefined {
  if (!residual || !pattern) return undefined;
  const size = nodeCount * fields.length;
  return {
    pattern: readPattern(pattern, size),
    residual: guarded("residual", residual, size),
    jacobian: jacobian && guarded("jacobian", jacobian, size),
  };
}

/** The pairs of nodes that a pattern couples, as elements for `nodeGraph`. */
export function coupledNodes(pattern: Pattern, layout: Layout): { nodes: Int32Array; arity: number } {
  const { starts, columns } = pattern;
  const nodes = new Int32Array(2 * columns.length);
  for (let row = 0; row < rowCount(pattern); row++)
    for (let k = starts[row]; k < starts[row + 1]; k++) {
      nodes[2 * k] = layout.nodeOf(row);
      nodes[2 * k + 1] = layout.nodeOf(columns[k]);
    }
  return { nodes, arity: 2 };
}

/** The user's function as a term of a System, whose pattern holds the user's. */
export function toCallback(user: UserFunction, system: Pick<System, "graph" | "layout">): Callback {
  const { pattern, residual } = user;
  const whole = unknownPattern(system);
  const places = new Int32Array(pattern.columns.length);
  for (let row = 0; row < rowCount(pattern); row++)
    for (let k = pattern.starts[row]; k < pattern.starts[row + 1]; k++)
      places[k] = whole.columns.indexOf(pattern.columns[k], whole.starts[row]);
  const differences = user.jacobian ? undefined : new Differences(residual, pattern, system.layout);
  const values = new Float64Array(places.length);
  return {
    residual,
    jacobian(u, out): void {
      user.jacobian?.(u, values);
      differences?.evaluate(u, values.fill(0));
      for (let k = 0; k < places.length; k++) out[places[k]] = values[k];
    },
  };
}
