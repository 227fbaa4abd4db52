// Makes a LevelPattern of a Draft and its levels: first the rows, and then the lists, whose lengths those tell.
import { Levels } from "./level-search";
import { at, Draft, indexAt, LevelPattern, put } from "./records";
import { borrow, borrowCopy, roomFor } from "./workspace";

/** The first place of a number in a stretch of a list, or the `end`. It reads whole vectors. */
export function find<I>(list: usize, start: i32, end: i32, wanted: i32): i32 {
  for (let k = start; k < end; k += (16 / sizeof<I>()) as i32) {
    const matches = v128.bitmask<I>(v128.eq<I>(v128.load(list + k * sizeof<I>()), v128.splat<I>(wanted as I)));
    if (matches) return min(k + ctz(matches), end);
  }
  return end;
}

/** A node's first unknown, in the order that the draft has. */
export function firstUnknown(draft: Draft, node: i32): i32 {
  return draft.firsts ? at<i32>(draft.firsts, node) : node * draft.width;
}

/** Each node's first unknown in the order of the levels, and then the end. The halo stays where it is. */
export function placeNodes(draft: Draft, levels: Levels): usize {
  const places = borrow<i32>(draft.total + 1);
  for (let k = 0, used = 0; k < draft.size; k++) {
    const node = at<i32>(levels.order, k);
    put<i32>(places, node, used);
    used += firstUnknown(draft, node + 1) - firstUnknown(draft, node);
  }
  for (let node = draft.size; node <= draft.total; node++) put<i32>(places, node, firstUnknown(draft, node));
  return places;
}

/** Replaces the graph by the matrix's rows, which keep the order of their entries. The levels then count unknowns. */
export function writeRows<I>(draft: Draft, levels: Levels, places: usize): void {
  const starts = draft.pattern.starts;
  const columns = draft.pattern.columns;
  const neighbours = borrowCopy<I>(columns, at<i32>(starts, draft.size));
  const given = borrowCopy<i32>(starts, draft.size + 1);
  const isScalar = firstUnknown(draft, draft.total) === draft.total;
  let row = 0;
  for (let level = 1, k = 0, used = 0; level <= levels.count; level++) {
    for (; k < at<i32>(levels.starts, level); k++) {
      const node = at<i32>(levels.order, k);
      for (let rows = firstUnknown(draft, node + 1) - firstUnknown(draft, node); rows > 0; rows--) {
        for (let entry = at<i32>(given, node), end = at<i32>(given, node + 1); entry < end; entry++) {
          const other = indexAt<I>(neighbours, entry);
          const width = isScalar ? 1 : firstUnknown(draft, other + 1) - firstUnknown(draft, other);
          for (let rank = 0; rank < width; rank++) put<I>(columns, used++, (at<i32>(places, other) + rank) as I);
        }
        put<i32>(starts, ++row, used);
      }
    }
    put<i32>(levels.starts, level, row);
  }
  draft.pattern.size = row;
}

/** Adds a pair to a list that has `count`, but leaves it to the caller whether it counts. That spares a branch. */
function offer<I>(list: usize, count: i32, row: i32, column: i32): void {
  put<I>(list, 2 * count, row as I);
  put<I>(list, 2 * count + 1, column as I);
}

/** Makes the pattern's lists in the workspace. Returns whether the entries between levels lie symmetrically. */
export function sortEntries<I>(pattern: LevelPattern, levels: Levels): bool {
  const size = pattern.size;
  const starts = pattern.starts;
  const columns = pattern.columns;
  const entries = at<i32>(starts, size);
  const halo = borrow<I>(2 * entries);
  const links = borrow<I>(2 * entries);
  const onward = borrow<I>(2 * entries);
  const firstLinks = borrow<i32>(size + 1);
  pattern.levels = borrow<i32>(2 * levels.count + 2);
  let haloCount = 0;
  let linkCount = 0;
  let onwardCount = 0;
  let bandwidth = 0;
  for (let level = 0; level < levels.count; level++) {
    const first = at<i32>(levels.starts, level);
    const end = at<i32>(levels.starts, level + 1);
    offer<i32>(pattern.levels, level, first, linkCount);
    for (let row = first; row < end; row++) {
      put<i32>(firstLinks, row, linkCount);
      for (let k = at<i32>(starts, row), last = at<i32>(starts, row + 1); k < last; k++) {
        const column = indexAt<I>(columns, k);
        bandwidth = max(bandwidth, row - column);
        offer<I>(halo, haloCount, row, column);
        offer<I>(links, linkCount, row, column);
        offer<I>(onward, onwardCount, row, column);
        haloCount += (column >= size) as i32;
        linkCount += (column < first) as i32;
        onwardCount += (((column - end) as u32) < ((size - end) as u32)) as i32;
      }
    }
  }
  offer<i32>(pattern.levels, levels.count, size, linkCount);
  put<i32>(firstLinks, size, linkCount);
  pattern.haloCount = haloCount;
  pattern.halo = halo;
  pattern.levelCount = levels.count;
  pattern.linkCount = linkCount;
  pattern.links = links;
  pattern.mirrors = onward;
  pattern.bandwidth = bandwidth;
  return onwardCount === linkCount && findMirrors<I>(pattern, firstLinks);
}

/** Replaces the row and column of each entry in the level after by its mirror image. Returns whether all have one. */
function findMirrors<I>(pattern: LevelPattern, firstLinks: usize): bool {
  const links = pattern.links;
  const mirrors = pattern.mirrors;
  for (let k = 0, count = pattern.linkCount; k < count; k++) {
    const column = indexAt<I>(mirrors, 2 * k + 1);
    const end = 2 * at<i32>(firstLinks, column + 1);
    const place = find<I>(links, 2 * at<i32>(firstLinks, column), end, indexAt<I>(mirrors, 2 * k));
    if (place === end) return false;
    put<I>(mirrors, k, (place >> 1) as I);
  }
  return true;
}

export function listBytes<I>(pattern: LevelPattern): usize {
  const links = pattern.linkCount;
  return (
    roomFor<I>(2 * pattern.haloCount) +
    roomFor<I>(2 * links) +
    roomFor<I>(links) +
    roomFor<i32>(2 * pattern.levelCount + 2)
  );
}

/** Copies the lists to where the workspace now starts, which must have `listBytes` of room. */
export function keepLists<I>(pattern: LevelPattern): void {
  pattern.halo = borrowCopy<I>(pattern.halo, 2 * pattern.haloCount);
  pattern.links = borrowCopy<I>(pattern.links, 2 * pattern.linkCount);
  pattern.mirrors = borrowCopy<I>(pattern.mirrors, pattern.linkCount);
  pattern.levels = borrowCopy<i32>(pattern.levels, 2 * pattern.levelCount + 2);
}
