import type { Expr } from "../../formula/graph.js";
import type { Runs } from "../runs.js";
import type { Term } from "../term.js";
import type { FullPoint, Laws } from "./laws.js";

/** A list of cells, or of `fv`'s faces, each seen at its centre. */
export interface Centres {
  readonly term: Term;
  /** As the scheme sees it. */
  readonly point: FullPoint;
  /** From the first corner to each of the others. */
  readonly edges: readonly (readonly Expr[])[];
  /** In a quadratic cell, for each further node, the corners that it lies midway between. */
  readonly parents?: readonly (readonly number[])[];
  /**
   * On a face: its normal's axis, and the gradient at a state with the parts along the face, which the scheme lacks.
   */
  readonly face?: { readonly axis: number; wholeGradient(u: Float64Array, field: number): readonly Expr[] };
}

/** What a problem's formulas say about it, beyond F and its Jacobian. */
export interface Physics {
  laws(): Laws;
  centres(): readonly Centres[];
  /** Whether those are the faces of `fv`. */
  readonly isTwoPoint: boolean;
  /** A field's boundary values, at the present inputs. */
  boundaryValues(field: number): Float64Array[];
}

/** The least and the greatest of some numbers. */
export function extremes(lists: readonly ArrayLike<number>[]): [number, number] {
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const values of lists) {
    const [least, most] = extremesIn(values, [0, values.length]);
    [low, high] = [Math.min(low, least), Math.max(high, most)];
  }
  return [low, high];
}

/** The same of some stretches of one list. */
export function extremesIn(values: ArrayLike<number>, runs: Runs): [number, number] {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (let k = 0; k < runs.length; k += 2)
    for (let i = runs[k], end = runs[k + 1]; i < end; i++) {
      if (values[i] < low) low = values[i];
      if (values[i] > high) high = values[i];
    }
  return [low, high];
}
