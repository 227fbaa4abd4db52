// Puts the nodes of a graph into levels, each of which touches none but the one before and the one after.
import { at, Draft, indexAt, put } from "./records";
import { borrow } from "./workspace";

@unmanaged
export class Levels {
  order: usize;
  /** The place in `order` at which each level starts, and then the end. */
  starts: usize;
  count: i32;
}

/** Breadth first from the nodes `from` to `to`. A piece that they do not reach starts anew. */
function search<I>(draft: Draft, from: i32, to: i32, seen: usize): Levels {
  const size = draft.size;
  const starts = draft.pattern.starts;
  const columns = draft.pattern.columns;
  const levels = changetype<Levels>(borrow<u8>(offsetof<Levels>() as i32));
  const order = borrow<i32>(size);
  levels.order = order;
  levels.starts = borrow<i32>(size + 1);
  levels.count = 0;
  put<i32>(levels.starts, 0, 0);
  for (let node = 0, total = draft.total; node < total; node++) put<u8>(seen, node, (node >= size) as u8);
  let count = 0;
  for (let node = from; node < to; node++) {
    put<u8>(seen, node, 1);
    put<i32>(order, count++, node);
  }
  for (let head = 0, unseen = 0; head < size; ) {
    if (head === count) {
      while (at<u8>(seen, unseen)) unseen++;
      put<u8>(seen, unseen, 1);
      put<i32>(order, count++, unseen);
    }
    put<i32>(levels.starts, ++levels.count, count);
    for (const end = count; head < end; head++)
      for (
        let k = at<i32>(starts, at<i32>(order, head)), last = at<i32>(starts, at<i32>(order, head) + 1);
        k < last;
        k++
      ) {
        // A branch here would be mispredicted.
        const node = indexAt<I>(columns, k);
        put<i32>(order, count, node);
        count += 1 - (at<u8>(seen, node) as i32);
        put<u8>(seen, node, 1);
      }
  }
  return levels;
}

/** The numbers in the levels' inverses. */
function sumOfSquares(levels: Levels): f64 {
  let sum = 0.0;
  for (let level = 0; level < levels.count; level++) {
    const size = (at<i32>(levels.starts, level + 1) - at<i32>(levels.starts, level)) as f64;
    sum += size * size;
  }
  return sum;
}

/** The node of the last level, or of the last `side`, that has the fewest neighbours outside the halo. */
function farCorner<I>(draft: Draft, levels: Levels, side: i32): i32 {
  const starts = draft.pattern.starts;
  let corner = 0;
  let least = i32.MAX_VALUE;
  for (let k = min(at<i32>(levels.starts, levels.count - 1), draft.size - side); k < draft.size; k++) {
    const node = at<i32>(levels.order, k);
    let degree = 0;
    for (let entry = at<i32>(starts, node); entry < at<i32>(starts, node + 1); entry++)
      degree += (indexAt<I>(draft.pattern.columns, entry) < draft.size) as i32;
    if (degree > least) continue;
    corner = node;
    least = degree;
  }
  return corner;
}

/** Joins levels until each has the `fewest` nodes. */
function join(levels: Levels, fewest: i32): void {
  const starts = levels.starts;
  let kept = 0;
  for (let level = 1; level <= levels.count; level++)
    if (at<i32>(starts, level) - at<i32>(starts, kept) >= fewest || level === levels.count)
      put<i32>(starts, ++kept, at<i32>(starts, level));
  levels.count = kept;
}

/** A multiplier has no pivot until the fields around it are eliminated, so it goes last in its level. */
function postpone(levels: Levels, multipliers: usize, waiting: usize): void {
  for (let level = 0, used = 0; level < levels.count; level++) {
    let count = 0;
    for (let k = used; k < at<i32>(levels.starts, level + 1); k++) {
      const node = at<i32>(levels.order, k);
      if (at<u8>(multipliers, node)) put<i32>(waiting, count++, node);
      else put<i32>(levels.order, used++, node);
    }
    for (let k = 0; k < count; k++) put<i32>(levels.order, used++, at<i32>(waiting, k));
  }
}

/**
 * Finds narrow levels. They spread from a corner (George and Liu's pseudo-peripheral node), or, as suits quadrilaterals
 * and hexahedra, from the first side of the order that the nodes have.
 */
export function findLevels<I>(draft: Draft): Levels {
  const seen = borrow<u8>(draft.total);
  let side = 1;
  for (let k = 0; k < at<i32>(draft.pattern.starts, 1); k++) {
    const neighbour = indexAt<I>(draft.pattern.columns, k);
    if (neighbour < draft.size) side = max(side, neighbour);
  }
  const fromSide = search<I>(draft, 0, side, seen);
  const corner = farCorner<I>(draft, fromSide, side);
  const fromCorner = search<I>(draft, corner, corner + 1, seen);
  const levels = sumOfSquares(fromCorner) < sumOfSquares(fromSide) ? fromCorner : fromSide;
  join(levels, draft.fewest);
  if (draft.multipliers) postpone(levels, draft.multipliers, borrow<i32>(draft.size));
  return levels;
}
