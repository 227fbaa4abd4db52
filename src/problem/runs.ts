/** Stretches of a list, in rising order: each one's first item, and then the one after its last. */
export type Runs = readonly number[];

/** Adds a stretch that starts no earlier than the last one does. */
export function addToRuns(runs: number[], from: number, to: number = from + 1): void {
  const last = runs.length - 1;
  if (to <= from) return;
  if (last > 0 && from <= runs[last]) runs[last] = Math.max(runs[last], to);
  else runs.push(from, to);
}

export function forEachRun(runs: Runs, visit: (from: number, to: number) => void): void {
  for (let k = 0; k < runs.length; k += 2) visit(runs[k], runs[k + 1]);
}

export function lengthOfRuns(runs: Runs): number {
  return runs.reduce((sum, end, k) => sum + (k % 2 === 1 ? end : -end), 0);
}

export function listRuns(runs: Runs): Int32Array {
  const items = new Int32Array(lengthOfRuns(runs));
  for (let k = 0, at = 0; k < runs.length; k += 2)
    for (let item = runs[k]; item < runs[k + 1]; item++) items[at++] = item;
  return items;
}

/** The places at which `flags` is 1. */
export function flaggedRuns(flags: Uint8Array): Runs {
  const runs: number[] = [];
  for (let at = flags.indexOf(1); at >= 0; at = flags.indexOf(1, at + 1)) addToRuns(runs, at);
  return runs;
}

export function unite(a: Runs, b: Runs): Runs {
  const runs: number[] = [];
  for (let i = 0, j = 0; i < a.length || j < b.length; )
    if (j === b.length || (i < a.length && a[i] < b[j])) addToRuns(runs, a[i++], a[i++]);
    else addToRuns(runs, b[j++], b[j++]);
  return runs;
}

export function intersect(a: Runs, b: Runs): Runs {
  const runs: number[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    addToRuns(runs, Math.max(a[i], b[j]), Math.min(a[i + 1], b[j + 1]));
    if (a[i + 1] < b[j + 1]) i += 2;
    else j += 2;
  }
  return runs;
}

/** Copies the stretches of `whole` to `out`, end to end. */
export function packRuns<Values extends Uint8Array | Float64Array>(whole: Values, runs: Runs, out: Values): Values {
  for (let k = 0, at = 0; k < runs.length; at += runs[k + 1] - runs[k], k += 2)
    out.set(whole.subarray(runs[k], runs[k + 1]), at);
  return out;
}

/** The inverse of `packRuns`. */
export function unpackRuns(packed: Float64Array, runs: Runs, whole: Float64Array): Float64Array {
  for (let k = 0, at = 0; k < runs.length; at += runs[k + 1] - runs[k], k += 2)
    whole.set(packed.subarray(at, at + runs[k + 1] - runs[k]), runs[k]);
  return whole;
}

/** The last k below `count` at which `startOf(k)`, which rises, is at most `item`; or 0. */
export function lastNotPast(item: number, count: number, startOf: (k: number) => number): number {
  let low = 0;
  for (let high = count; high - low > 1; ) {
    const middle = (low + high) >> 1;
    if (startOf(middle) <= item) low = middle;
    else high = middle;
  }
  return low;
}

/** The number of the run that holds an item, or -1. */
export function runWith(runs: Runs, item: number): number {
  const k = lastNotPast(item, runs.length / 2, (run) => runs[2 * run]);
  return item >= runs[2 * k] && item < runs[2 * k + 1] ? k : -1;
}
