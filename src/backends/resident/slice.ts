import type { CoarseRows, CoarseSpace } from "../../decomposition/coarse-space.js";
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
  /** Its own number for one of the whole's unknowns, or -1 if another rank owns that. */
  ownedPlace(unknown: number): number;
  take(whole: Float64Array, out: Float64Array): void;
  /** The whole array of which each rank gives its part. It may be `own` itself. */
  join(own: Float64Array): Float64Array;
  joinJacobian(own: SparseMatrix): SparseMatrix;
  /** Its rows of P0. */
  coarseRows(space: CoarseSpace): CoarseRows;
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
    ownedPlace: (unknown) => unknown,
    take: (whole, out) => void (whole === out || copy(whole, out)),
    join: (own) => own,
    joinJacobian: (own) => own,
    coarseRows: (space) => space,
  };
}
