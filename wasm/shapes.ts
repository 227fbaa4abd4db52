// Finishes the shapes that src/backends/cpu/drafter.ts has begun, by putting their unknowns into levels.
import { find, firstUnknown, keepLists, listBytes, placeNodes, sortEntries, writeRows } from "./level-pattern";
import { findLevels } from "./level-search";
import { at, board, clear, Draft, ElementSet, Group, indexAt, put, record, Shape, scratch } from "./records";
import { borrow, borrowCopy, useWorkspace } from "./workspace";

/** Puts an array with a number per unknown into the order of the levels. */
function reorder<T>(draft: Draft, places: usize, array: usize): void {
  const given = borrowCopy<T>(array, draft.pattern.size);
  for (let node = 0, i = 0; node < draft.size; node++)
    for (let to = at<i32>(places, node), end = firstUnknown(draft, node + 1); i < end; i++)
      put<T>(array, to++, at<T>(given, i));
}

/** Renumbers the owned unknowns, in rising order, and finds how far their rows reach. */
function placeOwned<I>(draft: Draft, places: usize, shape: Shape): void {
  const owned = shape.owned;
  const isOwned = borrow<u8>(shape.size);
  clear(isOwned, shape.size);
  for (let k = 0; k < shape.ownedCount; k++) put<u8>(isOwned, indexAt<I>(owned, k), 1);
  reorder<u8>(draft, places, isOwned);
  let farthest = -1;
  for (let i = 0, count = 0; count < shape.ownedCount; i++) {
    if (!at<u8>(isOwned, i)) continue;
    put<I>(owned, count++, i as I);
    for (let k = at<i32>(shape.starts, i), end = at<i32>(shape.starts, i + 1); k < end; k++)
      farthest = max(farthest, indexAt<I>(shape.columns, k));
  }
  draft.reach = farthest + 1;
}

function sampleOf<I>(shape: Shape, field: u8): i32 {
  for (let k = 0; k < shape.ownedCount; k++)
    if (at<u8>(shape.fields, indexAt<I>(shape.owned, k)) === field) return indexAt<I>(shape.owned, k);
  for (let i = 0; i < shape.total; i++) if (at<u8>(shape.fields, i) === field) return i;
  return 0;
}

/**
 * Writes an element's indices, as in src/backends/cpu/index-layout.ts, from its nodes. Rows of the halo go to a dump
 * just past the entries.
 */
function placeElement<I>(shape: Shape, places: usize, arity: i32, hasRowLengths: bool, indices: usize): void {
  const size = shape.size;
  const starts = shape.starts;
  const columns = shape.columns;
  for (let a = 0; a < arity; a++) put<I>(indices, 2 * a, at<i32>(places, indexAt<I>(indices, 2 * a)) as I);
  for (let a = 0, place = arity; a < arity; a++) {
    const row = indexAt<I>(indices, 2 * a);
    const start = at<i32>(starts, min(row, size));
    const end = at<i32>(starts, min(row + 1, size));
    for (let b = 0; b < arity; b++, place++)
      put<I>(indices, 2 * place, find<I>(columns, start, end, indexAt<I>(indices, 2 * b)) as I);
    if (hasRowLengths) put<I>(indices, 2 * (arity * (arity + 1) + a), (end - start) as I);
  }
}

function placeElements<I>(shape: Shape, places: usize): void {
  for (let k = 0; k < board.setCount; k++) {
    const set = record<ElementSet>(board.sets, k);
    const group = record<Group>(shape.groups, k);
    for (let element = 0, count = 2 * group.pairs; element < count; element++) {
      const indices = group.indices + (element >> 1) * set.indexStride + (element & 1) * sizeof<I>();
      placeElement<I>(shape, places, set.arity, set.unknowns > set.arity, indices);
    }
  }
}

/** At `free` lies the address of memory that nobody has taken. The lists go there, and it rises. */
export function finishShape<I>(draft: Draft, free: usize): void {
  const shape = changetype<Shape>(draft.pattern);
  useWorkspace(scratch.workspace);
  const levels = findLevels<I>(draft);
  const places = placeNodes(draft, levels);
  writeRows<I>(draft, levels, places);
  // The graph is symmetric.
  sortEntries<I>(shape, levels);
  reorder<i32>(draft, places, draft.unknowns);
  reorder<u8>(draft, places, shape.fields);
  placeOwned<I>(draft, places, shape);
  for (let field = 0; field < board.fields; field++) put<i32>(shape.samples, field, sampleOf<I>(shape, field as u8));
  placeElements<I>(shape, places);
  useWorkspace(atomic.add<usize>(free, listBytes<I>(shape)));
  keepLists<I>(shape);
}
