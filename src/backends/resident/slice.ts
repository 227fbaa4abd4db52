import type { CoarseRows, CoarseSpace, Jump } from "../../decomposition/coarse-space.js";
import { copy } from "../../linalg/arrays.js";
import type { SparseMatrix } from "../../linalg/sparse.js";
import type { System } from "../../problem/system.js";
import { ALONE, type Communicator } from "../communicator.js";

/** The unknowns that this process holds, and the ways between its arrays and the whole problem's. */
export interface Slice extends Pick<System, "layout" | "fixed"> {
  readonly ranks: Communicator;
  /** The unknowns that it holds and another rank owns: as a list, and as flags if there are any. */
  readonly ghosts: Int32Array;
  readonly isGhost?: Uint8Array;
  /** Gives each of them its owner's value. */
  fillGhosts(own: Float64Array): void;
  /** The whole's number for one of its unknowns. */
  inWhole(unknown: number): number;
  /** Its own number for one of the whole's unknowns, or -1 if it does not hold that. */
  placeOf(unknown: number): number;
  take(whole: Float64Array, out: Float64Array): void;
  /** The inverse of `take`, which leaves the rest of the whole array untouched. It may be `own` itself. */
  expand(own: Float64Array): Float64Array;
  /** The whole array of which each rank gives its part. It may be `own` itself. */
  join(own: Float64Array): Float64Array;
  joinJacobian(own: SparseMatrix): SparseMatrix;
  /** Its rows of P0. */
  coarseRows(space: CoarseSpace): CoarseRows;
  /** As `CoarseSpace.addLift`. */
  addLift(space: CoarseSpace, jump: Jump, own: Float64Array): void;
}

/** A slice's own number for one of the whole's unknowns, or -1 if another rank owns that. */
export function ownedPlace(slice: Slice, unknown: number): number {
  const place = slice.placeOf(unknown);
  return place < 0 || slice.isGhost?.[place] ? -1 : place;
}

/** The slice of a process that is alone. */
export function wholeOf({ layout, fixed }: System): Slice {
  return {
    layout,
    fixed,
    ranks: ALONE,
    ghosts: new Int32Array(0),
    fillGhosts: () => undefined,
    inWhole: (unknown) => unknown,
    placeOf: (unknown) => unknown,
    take: (whole, out) => void (whole === out || copy(whole, out)),
    expand: (own) => own,
    join: (own) => own,
    joinJacobian: (own) => own,
    coarseRows: (space) => space,
    addLift: (space, jump, own) => space.addLift(jump, own),
  };
}
