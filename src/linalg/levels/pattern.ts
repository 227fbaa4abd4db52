/** The words of a LevelPattern of wasm/records.ts. */
// biome-ignore format: the order is the point
const WORDS = [
  "size", "starts", "columns", "haloCount", "halo", "levelCount", "levels", "linkCount", "links", "mirrors", "bandwidth",
] as const;
type Words = Record<(typeof WORDS)[number], number>;

/** A Draft of wasm/records.ts, with its words in that order. */
export type Draft = Record<
  "pattern" | "size" | "total" | "width" | "firsts" | "multipliers" | "fewest" | "unknowns" | "reach",
  number
>;

/** What the memory and the work of a LevelPattern's factors depend on. */
export interface LevelSizes extends Pick<Words, "size" | "haloCount" | "bandwidth"> {
  /** The rows of the largest level, and the numbers in all factors. */
  readonly widest: number;
  readonly factorLength: number;
  /** About the multiplications that invert the levels. */
  readonly operations: number;
}

const BLANK = Object.fromEntries(WORDS.map((name) => [name, 0])) as Words;

/** The words of a LevelPattern that has only a graph so far, at these addresses. */
export function blankPattern(starts: number, columns: number): Words {
  return { ...BLANK, starts, columns };
}

/** The most that wasm/level-search.ts, wasm/level-pattern.ts and wasm/shapes.ts borrow for one matrix. */
export function workspaceBytes(unknowns: number, entries: number, indexBytes: number): number {
  return 48 * unknowns + 7 * indexBytes * entries + 1024;
}

/** The most that `keepLists` of wasm/level-pattern.ts takes. */
export function mostListBytes(unknowns: number, entries: number, indexBytes: number): number {
  return 8 * unknowns + 2 * indexBytes * entries + 144;
}

/** Reads a finished LevelPattern. `memory` starts at address 0. */
export function levelSizesAt(memory: Uint32Array, address: number): LevelSizes {
  const word = (name: keyof Words): number => memory[address / 4 + WORDS.indexOf(name)];
  const haloCount = word("haloCount");
  let [widest, inverses, operations] = [0, 0, 0];
  for (let at = word("levels") / 4, end = at + 2 * word("levelCount"); at < end; at += 2) {
    const rows = memory[at + 2] - memory[at];
    widest = Math.max(widest, rows);
    inverses += rows * rows;
    operations += rows * rows * rows;
  }
  const factorLength = haloCount + 2 * word("linkCount") + inverses;
  return { size: word("size"), haloCount, bandwidth: word("bandwidth"), widest, factorLength, operations };
}
