import type { Elements, Lattice } from "../problem/system.js";
import { REACH } from "./overlap.js";

/** Elements that are translates of the first, one at each node of a window of the lattice, with x fastest. */
export class LatticeElements {
  private constructor(
    private readonly counts: readonly number[],
    private readonly from: readonly number[],
    private readonly lengths: readonly number[],
  ) {}

  /** Gives nothing unless the elements are such, and come so near every side that translated subdomains have the same. */
  static find({ nodes, arity }: Elements, lattice: Lattice): LatticeElements | undefined {
    const counts = [0, 1, 2].map((axis) => lattice.counts[axis] ?? 1);
    const [from, last] = [nodes[0], nodes[nodes.length - arity]].map((node) => positionOf(counts, node));
    const [width, height, depth] = last.map((end, axis) => end - from[axis] + 1);
    const reachesSides = counts.every((count, axis) => Math.max(from[axis], count - 1 - last[axis]) <= REACH / 2);
    if (!reachesSides || Math.min(width, height, depth) < 1 || width * height * depth * arity !== nodes.length)
      return undefined;
    const line = width * arity;
    for (let k = arity; k < line; k++) if (nodes[k] !== nodes[k - arity] + 1) return undefined;
    for (let row = 1; row < height * depth; row++)
      if (!repeats(nodes, row * line, line, counts[0] * ((row % height) + counts[1] * Math.floor(row / height))))
        return undefined;
    return new LatticeElements(counts, from, [width, height, depth]);
  }

  /** The element whose first corner is that node, or -1. */
  at(node: number): number {
    const { counts, from, lengths } = this;
    const x = (node % counts[0]) - from[0];
    const y = (Math.floor(node / counts[0]) % counts[1]) - from[1];
    const z = Math.floor(node / (counts[0] * counts[1])) - from[2];
    const isInside = Math.min(x, y, z) >= 0 && x < lengths[0] && y < lengths[1] && z < lengths[2];
    return isInside ? x + lengths[0] * (y + lengths[1] * z) : -1;
  }

  /** The same, counting on beyond the window. Its differences hold for every translation. */
  rank(node: number): number {
    const { counts, from, lengths } = this;
    const line = Math.floor(node / counts[0]);
    const across = (line % counts[1]) - from[1] + lengths[1] * (Math.floor(line / counts[1]) - from[2]);
    return (node % counts[0]) - from[0] + lengths[0] * across;
  }
}

function positionOf(counts: readonly number[], node: number): number[] {
  return [node % counts[0], Math.floor(node / counts[0]) % counts[1], Math.floor(node / counts[0] / counts[1])];
}

function repeats(nodes: Int32Array, start: number, length: number, shift: number): boolean {
  let differences = 0;
  for (let k = 0; k < length; k++) differences |= (nodes[start + k] - nodes[k] - shift) | 0;
  return differences === 0;
}
