import { type Contents, keyOf } from "./contents.js";
import type { Cursor } from "./cursor.js";

/** One entity that is a copy of another. */
export interface PeriodicLink {
  /** The key of the copy. */
  readonly entity: string;
  /** The 4 by 4 map from the original to the copy, row by row, where the file gives it. */
  readonly affine?: readonly number[];
  /** The tag of a node of the copy, then that of its original, and so on. */
  readonly tags: Float64Array;
}

function readAffine(cursor: Cursor): number[] {
  const affine = Array.from({ length: 16 }, () => cursor.real());
  return affine.every(Number.isFinite) ? affine : cursor.fail("an affine map holds a number that is not finite.");
}

/** Reads a link's map, which each format announces in its own way, and then the number of its pairs. */
function readLinkHead(cursor: Cursor, version: number): { affine?: number[]; count: number } {
  let hasAffine: boolean;
  if (version === 4.1) {
    const length = cursor.size();
    if (length !== 0 && length !== 16) cursor.fail(`an affine map has 16 numbers, but this one has ${length}.`);
    hasAffine = length > 0;
  } else if (cursor.binary) {
    const count = cursor.size();
    // A count of -1, read without its sign.
    hasAffine = count >= 2 ** 63;
    if (!hasAffine) return { count };
  } else hasAffine = cursor.skipWord("Affine");
  return { affine: hasAffine ? readAffine(cursor) : undefined, count: cursor.size() };
}

/** Reads the current section, a $Periodic one. In format 2 it is text even in a binary file. */
export function readPeriodicSection(cursor: Cursor, contents: Contents, version: number): void {
  const { binary } = cursor;
  cursor.binary &&= version >= 4;
  const next = (): number => (version === 4.1 ? cursor.size() : cursor.int());
  for (let links = cursor.checked(next(), "links", 4); links > 0; links--) {
    const [dimension, tag] = [cursor.int(), cursor.int(), cursor.int()];
    if (dimension < 0 || dimension > 3) cursor.fail(`a link joins entities of dimension ${dimension}.`);
    const { affine, count } = readLinkHead(cursor, version);
    const tags = new Float64Array(2 * cursor.checked(count, "pairs of nodes", 2)).map(next);
    contents.periodicLinks.push({ entity: keyOf(dimension, tag), affine, tags });
  }
  cursor.binary = binary;
}
