import { enlarged, type SparseMatrix, transpose, transposedProduct } from "../../linalg/sparse.js";
import { shortfall } from "../lift.js";

export type Basis = SparseMatrix<Float32Array>;

/** One field on one level, seen as a resistor network. Its Laplacian's diagonal is implied, so constants cost nothing. */
export interface Network {
  /** The conductances: symmetric, and zero on the diagonal and at fixed nodes. A coarse level has a few negative ones. */
  readonly ties: SparseMatrix<Float32Array>;
  /** Each node's conductance to the fixed values. */
  readonly grounding: Float64Array;
  /** The fine diagonal summed over what a node stands for: what a local solve must pay to move it. 0 if it is fixed. */
  readonly masses: Float64Array;
}

/** The Galerkin product P^T L P, as a network. */
export function coarseNetwork(network: Network, basis: Basis): Network {
  return {
    ties: coarseTies(network, basis),
    grounding: transposedProduct(basis, leaks(network, basis)),
    masses: transposedProduct(basis, network.masses),
  };
}

/** L P 1, which is zero but near fixed nodes. */
function leaks({ ties, grounding }: Network, basis: Basis): Float64Array {
  const { starts, columns, values } = ties;
  const out = grounding.slice();
  for (let node = 0; node < grounding.length; node++) {
    const missing = shortfall(basis, node);
    if (missing === 0) continue;
    out[node] -= missing * grounding[node];
    for (let k = starts[node]; k < starts[node + 1]; k++) {
      out[node] -= missing * values[k];
      out[columns[k]] += missing * values[k];
    }
  }
  return out;
}

/** A sparse vector that is summed up in full. */
class Tally {
  readonly sums: Float64Array;
  readonly touched: Int32Array;
  private readonly listed: Uint8Array;
  count = 0;

  constructor(length: number) {
    this.sums = new Float64Array(length);
    this.touched = new Int32Array(length);
    this.listed = new Uint8Array(length);
  }

  /** Adds a multiple of a row, and returns the row's sum. */
  addRow({ starts, columns, values }: Basis, row: number, factor: number): number {
    const { sums, listed } = this;
    let total = 0;
    for (let k = starts[row], end = starts[row + 1]; k < end; k++) {
      const column = columns[k];
      if (listed[column] === 0) {
        listed[column] = 1;
        this.touched[this.count++] = column;
      }
      sums[column] += factor * values[k];
      total += values[k];
    }
    return total;
  }

  /** Returns an entry and clears it. */
  take(index: number): number {
    const sum = this.sums[index];
    this.sums[index] = 0;
    this.listed[index] = 0;
    return sum;
  }
}

function coarseTies({ ties, grounding }: Network, basis: Basis): SparseMatrix<Float32Array> {
  const { width } = basis;
  const functions = transpose(basis);
  const flows = new Tally(grounding.length);
  const row = new Tally(width);
  const starts = new Int32Array(width + 1);
  let columns = new Int32Array(24 * width);
  let values = new Float32Array(columns.length);
  for (let coarse = 0, used = 0; coarse < width; coarse++) {
    for (let k = functions.starts[coarse]; k < functions.starts[coarse + 1]; k++) {
      const node = functions.columns[k];
      // The row holds its own node, which is thereby listed.
      const diagonal = flows.addRow(ties, node, functions.values[k]) + grounding[node];
      flows.sums[node] -= diagonal * functions.values[k];
    }
    for (let i = 0; i < flows.count; i++) row.addRow(basis, flows.touched[i], flows.take(flows.touched[i]));
    if (used + row.count > columns.length) {
      columns = enlarged(columns, 2 * columns.length);
      values = enlarged(values, columns.length);
    }
    row.sums[coarse] = 0;
    for (let i = 0; i < row.count; i++) {
      columns[used] = row.touched[i];
      values[used++] = row.take(row.touched[i]);
    }
    starts[coarse + 1] = used;
    flows.count = 0;
    row.count = 0;
  }
  return { width, starts, columns, values };
}
