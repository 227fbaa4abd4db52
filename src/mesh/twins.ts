import { keepElements } from "./elements.js";
import { blockSize, type CellBlock, CORNERS } from "./mesh.js";

/** A number whose bits look random (the last steps of MurmurHash3). Different numbers stay different. */
export function scrambled(number: number): number {
  const first = Math.imul(number ^ (number >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

/** Depends neither on the order of an element's corners, nor on which of them a collapsed one repeats. */
function hashOf(nodes: Int32Array, corners: number, element: number): number {
  let sum = 0;
  for (let k = element * corners, end = k + corners; k < end; k++) {
    let later = k + 1;
    while (later < end && nodes[later] !== nodes[k]) later++;
    if (later === end) sum = (sum + scrambled(nodes[k])) | 0;
  }
  return sum;
}

/** Whether each corner of element a is one of b's. */
function liesOn(nodes: Int32Array, corners: number, a: number, b: number): boolean {
  for (let i = 0; i < corners; i++) {
    let j = 0;
    while (j < corners && nodes[a * corners + i] !== nodes[b * corners + j]) j++;
    if (j === corners) return false;
  }
  return true;
}

function areTwins(nodes: Int32Array, corners: number, a: number, b: number): boolean {
  return liesOn(nodes, corners, a, b) && liesOn(nodes, corners, b, a);
}

/** The least power of two above `count`. */
function roomFor(count: number): number {
  return 2 ** (32 - Math.clz32(count));
}

/** Two bits for each value of a hash's low part: whether it comes once, and whether twice. */
function tally(hashes: Int32Array): Int32Array {
  const met = new Int32Array(roomFor(hashes.length >> 1));
  for (let element = 0; element < hashes.length; element++) {
    const word = (hashes[element] >> 4) & (met.length - 1);
    const once = 1 << (2 * (hashes[element] & 15));
    met[word] |= once | ((met[word] & once) << 1);
  }
  return met;
}

/** Lists the elements whose hash another may have, over the hashes. It leaves about one distinct element in ten. */
function suspectsAmong(hashes: Int32Array): Int32Array {
  const met = tally(hashes);
  let count = 0;
  for (let element = 0; element < hashes.length; element++) {
    const hash = hashes[element];
    hashes[count] = element;
    count += (met[(hash >> 4) & (met.length - 1)] >> (2 * (hash & 15) + 1)) & 1;
  }
  return hashes.slice(0, count);
}

/** Looks each suspect up among the earlier ones, in a hash table of their numbers plus one. */
function matchSuspects(nodes: Int32Array, corners: number, suspects: Int32Array, first: Int32Array): void {
  const table = new Int32Array(roomFor(2 * suspects.length));
  for (let k = 0; k < suspects.length; k++) {
    const element = suspects[k];
    let slot = scrambled(hashOf(nodes, corners, element)) & (table.length - 1);
    while (table[slot] > 0 && !areTwins(nodes, corners, element, table[slot] - 1))
      slot = (slot + 1) & (table.length - 1);
    table[slot] ||= element + 1;
    first[element] = table[slot] - 1;
  }
}

function writeHashes(nodes: Int32Array, corners: number, hashes: Int32Array): void {
  for (let element = 0; element < hashes.length; element++) hashes[element] = hashOf(nodes, corners, element);
}

/** For each element of a block, the first one with the same corners in any order: itself, unless it is a repeat. */
export function firstTwins(block: CellBlock): Int32Array {
  const corners = CORNERS[block.shape];
  const first = new Int32Array(blockSize(block));
  writeHashes(block.nodes, corners, first);
  const suspects = suspectsAmong(first);
  for (let element = 0; element < first.length; element++) first[element] = element;
  matchSuspects(block.nodes, corners, suspects, first);
  return first;
}

/** The elements that `keep` flags, less the repeats, whose flags it clears; and each one's number there, or -1. */
export function withoutRepeats(
  block: CellBlock,
  keep: Uint8Array = new Uint8Array(blockSize(block)).fill(1),
): { block: CellBlock; numbers: Int32Array } {
  const numbers = firstTwins(block);
  for (let element = 0, kept = 0; element < numbers.length; element++) {
    const twin = numbers[element];
    if (twin !== element) keep[element] = 0;
    numbers[element] = keep[element] ? kept++ : twin === element ? -1 : numbers[twin];
  }
  return { block: keepElements(block, keep), numbers };
}
