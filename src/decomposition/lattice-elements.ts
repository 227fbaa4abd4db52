import { cornersOf, elementCount } from "../problem/elements.js";
import type { Elements, Lattice } from "../problem/system.js";
import { REACH } from "./overlap.js";

/** Elements that are translates of the first, one at each node of a window of the lattice, with x fastest. */
export class LatticeElements {
  /**
   * Along three axes: the lattice's nodes, and the window's start and length. `offsets` lead from a first corner to
   * each.
   */
  private constructor(
    private readonly counts: Int32Array,
    private readonly from: Int32Array,
    private readonly lengths: Int32Array,
    private readonly offsets: Int32Array,
  ) {}

  /**
   * Gives nothing unless the elements are such, and come so near every side that translated subdomains have the same.
   */
  static find(elements: Elements, lattice: Lattice): LatticeElements | undefined {
    const [counts, count] = [Int32Array.from([0, 1, 2], (axis) => lattice.counts[axis] ?? 1), elementCount(elements)];
    const [first, last] = [0, count - 1].map((element) => cornersOf(elements, [element]));
    const [from, to] = [first, last].map(([node]) => positionOf(counts, node));
    const lengths = to.map((end, axis) => end - from[axis] + 1);
    const [width, height, depth] = lengths;
    const reachesSides = counts.every((length, axis) => Math.max(from[axis], length - 1 - to[axis]) <= REACH / 2);
    if (!reachesSides || Math.min(...lengths) < 1 || width * height * depth !== count) return undefined;
    for (let row = 0; row < height * depth; row++)
      if (!isLine(elements, row * width, width, counts[0] * ((row % height) + counts[1] * Math.floor(row / height))))
        return undefined;
    const offsets = first.map((node) => node - first[0]);
    return new LatticeElements(counts, from, lengths, offsets);
  }

  /** Those whose first corner is one of `nodes`, and, given `labels`, that have a corner with that label. */
  among(nodes: Int32Array, labels?: Int32Array, label?: number): Int32Array {
    const { counts, from, lengths, offsets } = this;
    const found = new Int32Array(nodes.length);
    let count = 0;
    for (let k = 0; k < nodes.length; k++) {
      const node = nodes[k];
      const line = (node / counts[0]) | 0;
      const layer = (line / counts[1]) | 0;
      const x = node - line * counts[0] - from[0];
      const y = line - layer * counts[1] - from[1];
      const z = layer - from[2];
      if ((x | y | z) < 0 || x >= lengths[0] || y >= lengths[1] || z >= lengths[2]) continue;
      let corner = 0;
      while (labels && corner < offsets.length && labels[node + offsets[corner]] !== label) corner++;
      if (corner < offsets.length) found[count++] = x + lengths[0] * (y + lengths[1] * z);
    }
    return found.subarray(0, count);
  }

  /** By how much the number of an element grows as its first corner moves from one node to another. */
  shift(start: number, end: number): number {
    const { counts, lengths } = this;
    const lines = ((end / counts[0]) | 0) - ((start / counts[0]) | 0);
    const layers = ((end / (counts[0] * counts[1])) | 0) - ((start / (counts[0] * counts[1])) | 0);
    return end - start - lines * counts[0] + lengths[0] * (lines - layers * (counts[1] - lengths[1]));
  }
}

function positionOf(counts: Int32Array, node: number): Int32Array {
  return Int32Array.of(node % counts[0], Math.floor(node / counts[0]) % counts[1], node / counts[0] / counts[1]);
}

/** Whether the elements from `first` are the very first one moved by `shift`, `shift + 1` and so on. */
function isLine(elements: Elements, first: number, length: number, shift: number): boolean {
  const { translates, arity } = elements;
  // The shifts of translates only rise.
  if (translates)
    return translates.shiftOf(first) === shift && translates.shiftOf(first + length - 1) === shift + length - 1;
  const { nodes } = elements;
  let differences = 0;
  for (let i = 0, k = first * arity; i < length; i++)
    for (let corner = 0; corner < arity; corner++) differences |= nodes[k++] - nodes[corner] - shift - i;
  return differences === 0;
}
