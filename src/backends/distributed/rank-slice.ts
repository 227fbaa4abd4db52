import type { CoarseRows, CoarseSpace } from "../../decomposition/coarse-space.js";
import { type SparseMatrix, selectRows } from "../../linalg/sparse.js";
import type { Layout } from "../../problem/layout.js";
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
    return this.excerpt.unknowns[unknown];
  }

  ownedPlace(unknown: number): number {
    const { layout } = this.whole;
    const node = layout.nodeOf(unknown);
    const here = this.excerpt.places[node] - 1;
    const place = here < 0 ? -1 : this.layout.first(here) + unknown - layout.first(node);
    return place < 0 || this.isGhost[place] ? -1 : place;
  }

  take(whole: Float64Array, out: Float64Array): void {
    this.excerpt.take(whole, out);
  }

  join(own: Float64Array): Float64Array {
    const { unknowns } = this.excerpt;
    const whole = new Float64Array(this.whole.layout.size);
    for (let k = 0; k < own.length; k++) if (!this.isGhost[k]) whole[unknowns[k]] = own[k];
    return this.ranks.sum(whole);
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
    const inWindow = window && space.prolongationOn?.(window, this.fixed);
    return { prolongation: inWindow ?? selectRows(space.prolongation, unknowns), fields: space.fields };
  }
}
