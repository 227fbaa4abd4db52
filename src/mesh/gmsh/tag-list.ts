import { enlarged } from "../../linalg/sparse.js";

export type Tags = Int32Array | Float64Array;

/** Copies `taken` numbers out of each run of `width`, and says whether all of them fit in 32 bits. */
function copyRuns(
  from: Float64Array,
  start: number,
  end: number,
  width: number,
  taken: number,
  to: Tags,
  at: number,
): boolean {
  let fits = true;
  for (let run = start, next = at; run < end; run += width)
    for (let k = run; k < run + taken; k++) {
      to[next++] = from[k];
      if ((from[k] | 0) !== from[k]) fits = false;
    }
  return fits;
}

/** A growing list of tags. It turns to floats at the first that exceeds 32 bits. */
export class TagList {
  length = 0;
  private store: Tags = new Int32Array(0);

  reserve(more: number): void {
    if (this.length + more <= this.store.length) return;
    this.store = enlarged(this.store, Math.max(this.length + more, 2 * this.length));
  }

  /** Appends `taken` numbers from each of `count` records of `width`, passing over the first `skipped`. */
  append(records: Float64Array, count: number, width: number, skipped: number, taken: number): void {
    this.reserve(count * taken);
    const fits = copyRuns(records, skipped, count * width, width, taken, this.store, this.length);
    if (!fits && this.store instanceof Int32Array) {
      this.store = new Float64Array(this.store);
      copyRuns(records, skipped, count * width, width, taken, this.store, this.length);
    }
    this.length += count * taken;
  }

  get values(): Tags {
    return this.store.subarray(0, this.length);
  }
}
