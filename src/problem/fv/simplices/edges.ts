import { range } from "../../../common/numbers.js";
import { accumulate } from "../../../linalg/sparse.js";
import { CORNERS, cellCount } from "../../../mesh/mesh.js";
import { referenceCentre } from "../../fem/reference-cells.js";
import { measure } from "../../quadrature.js";
import { type ControlVolumes, cornerPairs, shapeGradients } from "./space.js";

/** The face across an edge has a piece in each cell that holds the edge. */
export interface Pieces {
  /** The mesh points at the ends of each piece's edge. */
  readonly ends: Int32Array;
  readonly cells: Int32Array;
  /** Minus the cell's stiffness between the two ends: the piece's area over the edge's length. It may be negative. */
  readonly weights: Float64Array;
}

export function findPieces(space: ControlVolumes): Pieces {
  const { mesh } = space;
  const arity = CORNERS[mesh.blocks[0].shape];
  const pairs = cornerPairs(arity);
  const count = cellCount(mesh) * pairs.length;
  const [ends, weights] = [new Int32Array(2 * count), new Float64Array(count)];
  for (const { term, firstCell, points } of space.cellRules(({ shape }) => [referenceCentre(shape, 1)])) {
    const { graph } = term;
    const { nodes } = term.cells;
    const [size, gradients] = [measure(graph, points), shapeGradients(term, points[0])];
    const stiffness = pairs.map(([a, b]) => graph.mul(size, graph.dot(gradients[a], gradients[b])));
    term.evaluate(stiffness, (first, length, results) => {
      for (const [k, [a, b]] of pairs.entries())
        for (let cell = first; cell < first + length; cell++) {
          const piece = (firstCell + cell) * pairs.length + k;
          weights[piece] = -results[k][cell - first];
          ends[2 * piece] = nodes[cell * arity + a];
          ends[2 * piece + 1] = nodes[cell * arity + b];
        }
    });
  }
  return { ends, weights, cells: range(count).map((piece) => piece / pairs.length) };
}

/** Sorts the items by a key below `count`, and keeps the order of those with equal keys. */
function sortedBy(items: Int32Array, count: number, keyOf: (item: number) => number): Int32Array {
  const next = new Int32Array(count + 1);
  for (const item of items) next[keyOf(item) + 1]++;
  accumulate(next);
  const sorted = new Int32Array(items.length);
  for (const item of items) sorted[next[keyOf(item)]++] = item;
  return sorted;
}

/** The pieces, by the edges that they belong to. */
export class Edges {
  /** A piece of each edge. */
  readonly firsts: Int32Array;
  private readonly sorted: Int32Array;
  private readonly starts: Int32Array;
  private readonly edgeOf: Int32Array;

  /** `ends` are those of the pieces, as mesh points or as the System's nodes, of which there are `count`. */
  constructor(
    readonly pieces: Pieces,
    ends: Int32Array,
    count: number,
  ) {
    const lower = (piece: number): number => Math.min(ends[2 * piece], ends[2 * piece + 1]);
    const upper = (piece: number): number => Math.max(ends[2 * piece], ends[2 * piece + 1]);
    const sorted = sortedBy(sortedBy(range(ends.length / 2), count, upper), count, lower);
    const starts: number[] = [];
    this.edgeOf = new Int32Array(sorted.length);
    for (let k = 0; k < sorted.length; k++) {
      const [before, piece] = [sorted[k - 1], sorted[k]];
      if (k === 0 || lower(piece) !== lower(before) || upper(piece) !== upper(before)) starts.push(k);
      this.edgeOf[piece] = starts.length - 1;
    }
    this.sorted = sorted;
    this.firsts = Int32Array.from(starts, (start) => sorted[start]);
    this.starts = Int32Array.from([...starts, sorted.length]);
  }

  /** Of a piece's whole face, or of those pieces of it that are `alike`. */
  weightAround(piece: number, alike?: (piece: number, other: number) => boolean): number {
    const { starts, sorted, edgeOf, pieces } = this;
    let sum = 0;
    for (let k = starts[edgeOf[piece]]; k < starts[edgeOf[piece] + 1]; k++)
      if (!alike || alike(piece, sorted[k])) sum += pieces.weights[sorted[k]];
    return sum;
  }
}
