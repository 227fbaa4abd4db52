import { BORDER, depths, FIXED, INNER } from "../depths.js";
import type { FieldView } from "../field-view.js";
import { sampledMedian } from "../sampling.js";
import type { Network } from "./network.js";

/** The diffusion in one field's block of the Jacobian: the negative off-diagonal entries of its symmetric part. */
export function fineNetwork(view: FieldView, block: Float64Array): Network {
  const { graph, nodeCount } = view;
  const depth = depths(view);
  const weights = new Float32Array(graph.starts[nodeCount]);
  const diagonal = diagonalOf(view, block);
  const unit = sampledMedian(nodeCount, (node) => (depth[node] === INNER ? Math.abs(diagonal[node]) : 0));
  // With no sign of diffusion away from the fixed nodes, the shape of the mesh is all that there is to go by.
  if (unit > 0) takeRows(view, block, diagonal, unit, weights);
  for (let node = 0; node < nodeCount; node++)
    if (depth[node] !== FIXED && !diffuses(view, weights, depth, node))
      guessRow(view, weights, node, Math.abs(diagonal[node]) / unit);
  symmetrise(view, weights, depth);
  for (let node = 0; node < nodeCount; node++)
    if (depth[node] === BORDER) extrapolateToBoundary(view, weights, depth, node);
  return toNetwork(view, weights, depth);
}

function diagonalOf({ graph, nodeCount }: FieldView, block: Float64Array): Float64Array {
  const { starts, columns } = graph;
  const diagonal = new Float64Array(nodeCount);
  for (let node = 0; node < nodeCount; node++) {
    let k = starts[node];
    while (columns[k] < node) k++;
    if (Number.isFinite(block[k])) diagonal[node] = block[k];
  }
  return diagonal;
}

/** Conductances beyond this ratio to the typical one are cut off, which keeps them within float32. */
const RANGE = 1e15;

function takeRows(
  { graph, nodeCount }: FieldView,
  block: Float64Array,
  diagonal: Float64Array,
  unit: number,
  weights: Float32Array,
): void {
  const { starts, columns } = graph;
  for (let node = 0; node < nodeCount; node++) {
    const size = Math.abs(diagonal[node]) / unit;
    if (size < 1 / RANGE) continue;
    const scale = -Math.min(size, RANGE) / diagonal[node];
    for (let k = starts[node], end = starts[node + 1]; k < end; k++)
      if (columns[k] !== node) weights[k] = scale * block[k];
  }
}

/** False for a row that is zero, not finite, or ruled by a mass matrix. */
function diffuses({ graph }: FieldView, weights: Float32Array, depth: Uint8Array, node: number): boolean {
  let sum = 0;
  let inward = depth[node] === INNER ? 1 : -1;
  for (let k = graph.starts[node], end = graph.starts[node + 1]; k < end; k++) {
    sum += weights[k];
    if (inward <= 0 && depth[graph.columns[k]] === INNER) inward = weights[k] === 0 ? 0 : 1;
  }
  return sum > 0 && sum < Infinity && inward !== 0;
}

/** Weights that fall with the square of distance, and add up to `size` where that is usable. */
function guessRow(
  { graph, coordinates, dimension }: FieldView,
  weights: Float32Array,
  node: number,
  size: number,
): void {
  const { starts, columns } = graph;
  const closeness = (other: number): number => {
    if (other === node) return 0;
    let squared = 0;
    for (let axis = 0; coordinates && axis < dimension; axis++)
      squared += (coordinates[node * dimension + axis] - coordinates[other * dimension + axis]) ** 2;
    return squared > 0 ? 1 / squared : 1;
  };
  let sum = 0;
  for (let k = starts[node]; k < starts[node + 1]; k++) sum += closeness(columns[k]);
  const scale = sum > 0 ? (size > 1 / RANGE && size < RANGE ? size : 1) / sum : 0;
  for (let k = starts[node]; k < starts[node + 1]; k++) weights[k] = scale * closeness(columns[k]);
}

function symmetrise({ graph, nodeCount }: FieldView, weights: Float32Array, depth: Uint8Array): void {
  const { starts, columns } = graph;
  // Rows are sorted, so the mirror images of the upper entries come up in order.
  const mirrors = starts.slice();
  for (let node = 0; node < nodeCount; node++)
    for (let k = mirrors[node] + 1, end = starts[node + 1]; k < end; k++) {
      const other = columns[k];
      const mirror = mirrors[other]++;
      const mean =
        depth[node] === FIXED
          ? weights[mirror]
          : depth[other] === FIXED
            ? weights[k]
            : (weights[k] + weights[mirror]) / 2;
      weights[k] = Math.max(mean, 0);
      weights[mirror] = weights[k];
    }
}

/** The first guess jumps next to fixed nodes, so a nonlinear law is far off there. Ties go by the next layer's. */
function extrapolateToBoundary({ graph }: FieldView, weights: Float32Array, depth: Uint8Array, node: number): void {
  const { starts, columns } = graph;
  let [inward, outward, fixedCount] = [0, 0, 0];
  for (let k = starts[node]; k < starts[node + 1]; k++)
    if (depth[columns[k]] === INNER) inward += weights[k];
    else if (depth[columns[k]] === FIXED) {
      outward += weights[k];
      fixedCount++;
    }
  if (inward === 0 || (outward < 10 * inward && outward > 0.1 * inward)) return;
  for (let k = starts[node]; k < starts[node + 1]; k++) {
    const other = columns[k];
    if (depth[other] === FIXED) weights[k] = inward / fixedCount;
    if (depth[other] !== BORDER || weights[k] <= inward || outward < inward) continue;
    weights[k] = inward;
    weights[columns.indexOf(node, starts[other])] = inward;
  }
}

/** Moves the ties to fixed nodes out of the weights, into the grounding. */
function toNetwork({ graph, nodeCount }: FieldView, weights: Float32Array, depth: Uint8Array): Network {
  const { starts, columns } = graph;
  const grounding = new Float64Array(nodeCount);
  const masses = new Float64Array(nodeCount);
  for (let node = 0; node < nodeCount; node++) {
    const own = depth[node];
    let sum = 0;
    for (let k = starts[node], end = starts[node + 1]; k < end; k++) {
      sum += weights[k];
      if (own === INNER || (own === BORDER && depth[columns[k]] !== FIXED)) continue;
      if (own === BORDER) grounding[node] += weights[k];
      weights[k] = 0;
    }
    if (own !== FIXED) masses[node] = sum || 1 / RANGE;
  }
  return { ties: { width: nodeCount, starts, columns, values: weights }, grounding, masses };
}
