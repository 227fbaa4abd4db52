// Block elimination of a matrix that its levels make block tridiagonal. Only the inverses of the Schur
// complements S_k = D_k - L_k S_(k-1)^-1 U_k are dense; L and U stay as sparse as they came (George and Liu's implicit
// storage, 1981). That takes a third to a half of the memory and the work of a band.
//
// After the halo's entries, the factors hold L, then U in the order of its mirror images in L, then each -S_k^-1 in the panels of
// wasm/panels.ts.
import { negatedProduct, packPanels } from "./panels";
import { at, clear, indexAt, LevelPattern, put, scratch } from "./records";
import { subtractFour, subtractOne, subtractTwo, transpose } from "./rows";
import { sweep } from "./sweep";

function firstRow(pattern: LevelPattern, level: i32): i32 {
  return at<i32>(pattern.levels, 2 * level);
}

function firstLink(pattern: LevelPattern, level: i32): i32 {
  return at<i32>(pattern.levels, 2 * level + 1);
}

/** The bytes of a row of a level's dense matrices. */
function strideOf<T>(order: i32): usize {
  return ((order + 3) & ~3) * sizeof<T>();
}

/** How many entries of the halo and of U have been written. */
let haloUsed = 0;
let upperUsed = 0;

/** Deals a level's scaled rows out to the block and the factors. A row without a scale is the identity's. */
function loadLevel<T, I>(pattern: LevelPattern, rowScales: usize, level: i32, factors: usize, stride: usize): void {
  const first = firstRow(pattern, level);
  const end = firstRow(pattern, level + 1);
  const size = pattern.size;
  const columns = pattern.columns;
  const values = scratch.values;
  const scales = scratch.scales;
  const upper = factors + (pattern.haloCount + pattern.linkCount) * sizeof<T>();
  let lower = factors + (pattern.haloCount + firstLink(pattern, level)) * sizeof<T>();
  let halo = haloUsed;
  let mirror = upperUsed;
  let row = scratch.block - first * sizeof<T>();
  clear(scratch.block, (stride * stride) / sizeof<T>());
  for (let i = first; i < end; i++, row += stride) {
    const rowScale = at<f64>(rowScales, i);
    for (let k = at<i32>(pattern.starts, i), last = at<i32>(pattern.starts, i + 1); k < last; k++) {
      const column = indexAt<I>(columns, k);
      const value = (rowScale > 0 ? rowScale * at<f64>(values, k) * at<f64>(scales, column) : 0) as T;
      if (column < first) {
        store<T>(lower, value);
        lower += sizeof<T>();
      } else if (column < end) put<T>(row, column, value);
      else if (column < size) put<T>(upper, indexAt<I>(pattern.mirrors, mirror++), value);
      else put<T>(factors, halo++, value);
    }
    if (rowScale <= 0) put<T>(row, i, 1 as T);
  }
  for (let i = end; (i - first) & 3; i++, row += stride) put<T>(row, i, 1 as T);
  haloUsed = halo;
  upperUsed = mirror;
}

/** For each link (i, j) of a level, takes row j of `source`, times the link's value, from row i of `out`. */
function subtractLinked<T, I>(
  pattern: LevelPattern,
  level: i32,
  values: usize,
  out: usize,
  source: usize,
  stride: usize,
): void {
  const links = pattern.links;
  out -= firstRow(pattern, level) * stride;
  source -= firstRow(pattern, level - 1) * stride;
  for (let k = firstLink(pattern, level), end = firstLink(pattern, level + 1); k < end; ) {
    const row = indexAt<I>(links, 2 * k);
    const factors = values + k * sizeof<T>();
    const target = out + row * stride;
    const w = source + indexAt<I>(links, 2 * k + 1) * stride;
    if (k + 1 === end || indexAt<I>(links, 2 * k + 2) !== row) {
      subtractOne<T>(target, stride, v128.load_splat<T>(factors), w);
      k++;
      continue;
    }
    const x = source + indexAt<I>(links, 2 * k + 3) * stride;
    if (k + 3 >= end || indexAt<I>(links, 2 * k + 6) !== row) {
      subtractTwo<T>(target, stride, v128.load_splat<T>(factors), w, v128.load_splat<T>(factors + sizeof<T>()), x);
      k += 2;
      continue;
    }
    const y = source + indexAt<I>(links, 2 * k + 5) * stride;
    subtractFour<T>(target, stride, factors, w, x, y, source + indexAt<I>(links, 2 * k + 7) * stride);
    k += 4;
  }
}

/** Factors the matrix in the scratch. Returns false if that needs row exchanges, or a pivot is too small. */
export function factorByLevels<T extends number, I>(
  pattern: LevelPattern,
  rowScales: usize,
  factors: usize,
  leastPivot: T,
): bool {
  const lower = factors + pattern.haloCount * sizeof<T>();
  const upper = lower + pattern.linkCount * sizeof<T>();
  let inverse = upper + pattern.linkCount * sizeof<T>();
  haloUsed = 0;
  upperUsed = 0;
  for (let level = 0, before = 0; level < pattern.levelCount; level++) {
    const order = firstRow(pattern, level + 1) - firstRow(pattern, level);
    const stride = strideOf<T>(order);
    loadLevel<T, I>(pattern, rowScales, level, factors, stride);
    if (level > 0) {
      const wide = strideOf<T>(before);
      clear(scratch.product, (stride * wide) / sizeof<T>());
      subtractLinked<T, I>(pattern, level, upper, scratch.product, scratch.transposed, wide);
      transpose<T>(scratch.product, wide, (order + 3) & ~3, before, scratch.transposed, stride);
      subtractLinked<T, I>(pattern, level, lower, scratch.block, scratch.transposed, stride);
    }
    if (!sweep<T>(scratch.block, order, stride, scratch.product, leastPivot)) return false;
    transpose<T>(scratch.block, stride, order, order, scratch.transposed, stride);
    packPanels<T>(scratch.transposed, stride, order, inverse);
    inverse += order * order * sizeof<T>();
    before = order;
  }
  return true;
}

function subtractEntry<T, I>(pair: usize, value: usize, b: usize, x: usize, mirrored: bool): void {
  const first = load<I>(pair) as i32;
  const second = load<I>(pair, sizeof<I>()) as i32;
  const row = mirrored ? second : first;
  put<T>(b, row, sub<T>(at<T>(b, row), mul<T>(load<T>(value), at<T>(x, mirrored ? first : second))));
}

/** b -= M x, for so many entries of M. Their `pairs` have the row first, and rise by row. */
export function subtractEntries<T, I>(pairs: usize, values: usize, count: i32): void {
  const b = scratch.b;
  const x = scratch.x;
  const end = values + count * sizeof<T>();
  // Each of a row's entries waits for the one before, so three runs of rows take turns.
  const third = count / 3;
  const pairStep = (2 * third * sizeof<I>()) as usize;
  const step = (third * sizeof<T>()) as usize;
  for (const last = values + step; values < last; values += sizeof<T>(), pairs += 2 * sizeof<I>()) {
    inline.always(subtractEntry<T, I>(pairs, values, b, x, false));
    inline.always(subtractEntry<T, I>(pairs + pairStep, values + step, b, x, false));
    inline.always(subtractEntry<T, I>(pairs + 2 * pairStep, values + 2 * step, b, x, false));
  }
  for (values += 2 * step, pairs += 2 * pairStep; values < end; values += sizeof<T>(), pairs += 2 * sizeof<I>())
    inline.always(subtractEntry<T, I>(pairs, values, b, x, false));
}

/** The same where the pairs have the column first. */
function subtractMirrored<T, I>(pairs: usize, values: usize, count: i32): void {
  const b = scratch.b;
  const x = scratch.x;
  for (const end = values + count * sizeof<T>(); values < end; values += sizeof<T>(), pairs += 2 * sizeof<I>())
    inline.always(subtractEntry<T, I>(pairs, values, b, x, true));
}

/** x = A^-1 b, in the scratch. It overwrites b. */
export function solveByLevels<T, I>(pattern: LevelPattern, factors: usize): void {
  const links = pattern.links;
  const lower = factors + pattern.haloCount * sizeof<T>();
  const upper = lower + pattern.linkCount * sizeof<T>();
  const last = pattern.levels + 8 * (pattern.levelCount - 1);
  let inverse = upper + pattern.linkCount * sizeof<T>();
  let order = 0;
  for (let level = pattern.levels; level <= last; level += 8) {
    const first = load<i32>(level) * sizeof<T>();
    const link = load<i32>(level, 4);
    inverse += order * order * sizeof<T>();
    order = load<i32>(level, 8) - load<i32>(level);
    subtractEntries<T, I>(links + 2 * link * sizeof<I>(), lower + link * sizeof<T>(), load<i32>(level, 12) - link);
    negatedProduct<T>(inverse, order, scratch.b + first, scratch.x + first);
  }
  for (let level = last - 8, end = pattern.levels; level >= end; level -= 8) {
    const first = load<i32>(level) * sizeof<T>();
    const link = load<i32>(level, 12);
    const solved = scratch.x + load<i32>(level, 8) * sizeof<T>();
    const overhung = v128.load(solved);
    order = load<i32>(level, 8) - load<i32>(level);
    inverse -= order * order * sizeof<T>();
    subtractMirrored<T, I>(links + 2 * link * sizeof<I>(), upper + link * sizeof<T>(), load<i32>(level, 20) - link);
    negatedProduct<T>(inverse, order, scratch.b + first, scratch.x + first);
    v128.store(solved, overhung);
  }
}
