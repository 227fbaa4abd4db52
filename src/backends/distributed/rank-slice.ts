import type { CoarseRows, CoarseSpace, Jump } from "../../decomposition/coarse-space.js";
import { hatsWithin } from "../../decomposition/lattice-space.js";
import { conceal } from "../../linalg/arrays.js";
import { type SparseMatrix, selectRows } from "../../linalg/sparse.js";
import type { Layout } from "../../problem/layout.js";
import { listRuns, packRuns, unpackRuns } from "../../problem/runs.js";
import { type System, unknownPattern } from "../../problem/system.js";
import type { Communicator } from "../communicator.js";
import type { Slice } from "../resident/slice.js";
import type { Excerpt } from "./excerpt.js";
import type { Halo } from "./halo.js";

/** One rank's unknowns, and the ways between them and the whole problem's. */
export class RankSlice implements Slice {
  readonly layout: Layout;
  readonly fixed: Uint8Array;
  readonly ghosts: Int32Array;
  readonly isGhost: Uint8Array;

  constructor(
    private readonly whole: System,
    private readonly excerpt: Excerpt,
    private readonly halo: Halo,
    readonly ranks: Communicator,
  ) {
    ({ layout: this.layout, fixed: this.fixed } = excerpt.frame);
    this.ghosts = halo.ghosts;
    this.isGhost = new Uint8Array(this.layout.size);
    for (const ghost of halo.ghosts) this.isGhost[ghost] = 1;
  }

  fillGhosts(own: Float64Array): void {
    this.halo.fill(own);
  }

  inWhole(unknown: number): number {
    return this.excerpt.unknowns.itemAt(unknown);
  }

  placeOf(unknown: number): number {
    return this.excerpt.unknowns.placeOf(unknown);
  }

  take(whole: Float64Array, out: Float64Array): void {
    packRuns(whole, this.excerpt.unknowns.runs, out);
  }

  expand(own: Float64Array): Float64Array {
    return unpackRuns(own, this.excerpt.unknowns.runs, new Float64Array(this.whole.layout.size));
  }

  join(own: Float64Array): Float64Array {
    const reveal = conceal(own, this.ghosts);
    const whole = this.expand(own);
    reveal();
    return this.ranks.sum(whole);
  }

  addLift(space: CoarseSpace, jump: Jump, own: Float64Array): void {
    const { window } = this.excerpt;
    if (window && space.addLiftOn) space.addLiftOn(window, this.fixed, jump, own);
    else {
      const whole = this.expand(own);
      space.addLift(jump, whole);
      this.take(whole, own);
    }
  }

  /** An owned row is complete, and its entries are in the whole's order. */
  joinJacobian(own: SparseMatrix): SparseMatrix {
    const pattern = unknownPattern(this.whole);
    const values = new Float64Array(pattern.columns.length);
    for (let row = 0; row < own.width; row++)
      if (!this.isGhost[row])
        values.set(own.values.subarray(own.starts[row], own.starts[row + 1]), pattern.starts[this.inWhole(row)]);
    return { ...pattern, width: this.whole.layout.size, values: this.ranks.sum(values) };
  }

  coarseRows(space: CoarseSpace): CoarseRows {
    const { window, unknowns } = this.excerpt;
    const hats = window && hatsWithin(space, window, this.fixed);
    return hats ?? { prolongation: selectRows(space.prolongation, listRuns(unknowns.runs)), fields: space.fields };
  }
}
