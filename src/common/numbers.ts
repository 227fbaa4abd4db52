/** The largest of some numbers, or NaN if one is. It is at least 0. */
export function largest(values: Iterable<number>): number {
  let most = 0;
  for (const value of values) most = Math.max(most, value);
  return most;
}

/** The largest magnitude, or NaN if an entry is. */
export function peakOf(values: ArrayLike<number>): number {
  let peak = 0;
  for (let i = 0; i < values.length; i++) peak = Math.max(peak, Math.abs(values[i]));
  return peak;
}

/** The index of the first NaN or infinity, or -1. */
export function firstNonFinite(values: Float64Array): number {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return i;
  return -1;
}

export function productOf(factors: readonly number[]): number {
  return factors.reduce((product, factor) => product * factor, 1);
}

/** Whether text is a plain decimal number. `Number` alone would also take "", "0x1f" and "Infinity". */
export function isDecimal(text: string): boolean {
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);
}

/** 0, 1, ..., count - 1 */
export function range(count: number): Int32Array {
  const numbers = new Int32Array(count);
  for (let i = 0; i < count; i++) numbers[i] = i;
  return numbers;
}

export function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}

/** Lists of one type, end to end. */
export function concatenated<List extends Int32Array | Uint8Array>(
  type: new (length: number) => List,
  lists: readonly ArrayLike<number>[],
): List {
  const all = new type(lists.reduce((length, list) => length + list.length, 0));
  for (let k = 0, at = 0; k < lists.length; at += lists[k++].length) all.set(lists[k], at);
  return all;
}

/** The numbers in some lists, each once, in the order in which they first come. */
export function distinctIn(lists: readonly Int32Array[]): Int32Array {
  const seen = new Set<number>();
  for (const list of lists) for (let k = 0; k < list.length; k++) seen.add(list[k]);
  return new Int32Array(seen);
}
