import type { SparseMatrix } from "../linalg/sparse.js";
import type { System } from "../problem/system.js";
import type { CoarseSpace } from "./coarse-space.js";

/** A shortfall below this is float32 rounding. */
const ROUNDING = 2e-6;

/**
 * A coarse space from each field's functions, given with a row per node. They add up to one, except that they fade
 * towards fixed nodes. The lift makes up that shortfall with the fixed values nearby.
 */
export function fadingSpace(system: System, bases: readonly SparseMatrix<Float32Array>[]): CoarseSpace {
  const prolongation = bases.length === 1 ? bases[0] : interleave(bases, system.nodeCount);
  const fields = Int32Array.from(bases.flatMap((basis, field) => new Array<number>(basis.width).fill(field)));
  return {
    prolongation,
    fields,
    addLift(jump: Float64Array, u: Float64Array): void {
      for (let field = 0; field < bases.length; field++) addFieldLift(system, prolongation, field, jump, u);
    },
  };
}

function interleave(bases: readonly SparseMatrix<Float32Array>[], nodeCount: number): SparseMatrix<Float32Array> {
  const total = bases.reduce((sum, basis) => sum + basis.starts[nodeCount], 0);
  const starts = new Int32Array(nodeCount * bases.length + 1);
  const columns = new Int32Array(total);
  const values = new Float32Array(total);
  for (let node = 0, row = 0, used = 0; node < nodeCount; node++)
    for (let field = 0, offset = 0; field < bases.length; offset += bases[field++].width) {
      const basis = bases[field];
      for (let k = basis.starts[node]; k < basis.starts[node + 1]; k++) {
        columns[used] = offset + basis.columns[k];
        values[used++] = basis.values[k];
      }
      starts[++row] = used;
    }
  return { width: bases.reduce((sum, basis) => sum + basis.width, 0), starts, columns, values };
}

/** What a row's sum lacks of one. */
export function shortfall({ starts, values }: SparseMatrix<Float32Array>, row: number): number {
  let rest = 1;
  for (let k = starts[row]; k < starts[row + 1]; k++) rest -= values[k];
  return rest > ROUNDING ? rest : 0;
}

/** Carries the jump inwards layer by layer, each node taking the mean of those that it was reached from. */
function addFieldLift(
  system: System,
  prolongation: SparseMatrix<Float32Array>,
  field: number,
  jump: Float64Array,
  u: Float64Array,
): void {
  const { graph, fixed, nodeCount } = system;
  const count = system.fields.length;
  const queue = new Int32Array(nodeCount);
  const layers = new Int32Array(nodeCount);
  const carried = new Float64Array(nodeCount);
  let [tail, pending] = [0, 0];
  for (let node = 0, row = field; node < nodeCount; node++, row += count)
    if (fixed[row]) {
      queue[tail++] = node;
      layers[node] = 1;
      carried[node] = jump[row];
    } else if (shortfall(prolongation, row) > 0) pending++;
  for (let head = 0; head < tail && pending > 0; head++) {
    const node = queue[head];
    let sum = 0;
    let sources = 0;
    for (let k = graph.starts[node]; k < graph.starts[node + 1]; k++) {
      const other = graph.columns[k];
      if (layers[other] === 0) {
        layers[other] = layers[node] + 1;
        queue[tail++] = other;
      } else if (layers[other] < layers[node]) {
        sum += carried[other];
        sources++;
      }
    }
    if (sources === 0) continue;
    carried[node] = sum / sources;
    const share = shortfall(prolongation, node * count + field);
    u[node * count + field] += share * carried[node];
    if (share > 0) pending--;
  }
}
