// Where a state lies against the edge of the domain of roots and fractional powers.
import { extendableBases } from "../../formula/roots.js";
import { cornersOf } from "../elements.js";
import type { Inputs } from "../inputs.js";
import type { Residuals } from "../kernel.js";
import { forEachElement } from "../term.js";

/** The most negative base of a state. */
export interface NegativeBase {
  readonly formula?: string;
  readonly node: number;
  readonly value: number;
  /** Its size over that of the same base at its largest. */
  readonly share: number;
}

/** A base below this share of its largest value is as good as zero to a Newton step. */
const ON_EDGE = 1e-3;

export function hasEdges({ residuals }: Residuals): boolean {
  return extendableBases(residuals).length > 0;
}

export function touchesEdge({ term, residuals }: Residuals, state: Float64Array): boolean {
  const bases = extendableBases(residuals).map(({ args }) => args[0]);
  const [least, most] = [Number.POSITIVE_INFINITY, 0].map((start) => bases.map(() => start));
  if (bases.length > 0)
    forEachElement(term, bases, { state }, (values) => {
      for (let k = 0; k < values.length; k++)
        [least[k], most[k]] = [Math.min(least[k], values[k]), Math.max(most[k], values[k])];
    });
  return least.some((value, k) => value <= ON_EDGE * most[k]);
}

/** 1 for each element on which the equations as they were written are undefined. */
function undefinedElements({ term, residuals }: Residuals, inputs: Inputs, state: Float64Array): Uint8Array {
  const flags = new Uint8Array(term.count);
  const { values, strictIndex } = inputs;
  const strict = values[strictIndex];
  values[strictIndex] = 1;
  forEachElement(term, [term.graph.sum(residuals)], { state }, ([sum], element) => {
    flags[element] = Number(Number.isNaN(sum));
  });
  values[strictIndex] = strict;
  return flags;
}

/** Of a state that was found with negative bases taken as zero. One that an `if` passes over does not count. */
export function worstNegativeBase(kernel: Residuals, inputs: Inputs, state: Float64Array): NegativeBase | undefined {
  const { term, residuals } = kernel;
  const kept = extendableBases(residuals);
  if (kept.length === 0) return undefined;
  const isUndefined = undefinedElements(kernel, inputs, state);
  const found = kept.map((base) => {
    let [value, element, peak] = [0, 0, 0];
    forEachElement(term, [base, base.args[0]], { state }, (pair, k) => {
      peak = Math.max(peak, Math.abs(pair[1]));
      if (isUndefined[k] && pair[1] < Math.min(value, pair[0])) [value, element] = [pair[1], k];
    });
    return { formula: term.formulaWith(base), node: cornersOf(term, [element])[0], value, share: -value / peak };
  });
  return found.filter(({ value }) => value < 0).sort((a, b) => b.share - a.share)[0];
}
