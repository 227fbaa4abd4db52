import { NodeSet } from "./node-set.js";
import type { Runs } from "./runs.js";

/**
 * The part of a model that this process answers for. Arrays keep the length and the numbering of the whole, and take
 * memory only where they are touched. Where there are several processes, all must make each call.
 */
export interface Portion {
  /** Each node is owned by one process. */
  readonly owned: NodeSet;
  /** Those and a border, which has at least all that share an element with one. */
  readonly held: NodeSet;
  /** Over all processes, in place. */
  sum(values: Float64Array): Float64Array;
  max(values: Float64Array): Float64Array;
  /** Whether this is the process that prints and writes. */
  readonly isFirst: boolean;
  /** Completes the first process's `values` with the `runs` that each of the others knows. */
  collect(values: Float64Array, runs: Runs): void;
}

/** The portion of a process that is alone. */
export function wholePortion(nodeCount: number): Portion {
  const all = new NodeSet(nodeCount);
  return {
    owned: all,
    held: all,
    sum: (values) => values,
    max: (values) => values,
    isFirst: true,
    collect: () => undefined,
  };
}

/** The least and the greatest over all processes. */
export function extremesAcross(portion: Portion, [low, high]: readonly number[]): [number, number] {
  const [negated, most] = portion.max(Float64Array.of(-low, high));
  return [-negated, most];
}

/** The last of the processes' lists in dictionary order. */
export function greatestAcross(portion: Portion, own: readonly number[]): number[] {
  let isAhead = true;
  return own.map((value) => {
    const [greatest] = portion.max(Float64Array.of(isAhead ? value : Number.NEGATIVE_INFINITY));
    isAhead &&= value === greatest;
    return greatest;
  });
}
