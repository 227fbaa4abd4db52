import type { Pattern } from "../linalg/sparse.js";
import { neighboursIn } from "../problem/neighbours.js";
import type { System } from "../problem/system.js";
import { depths, INNER } from "./depths.js";
import { scattered } from "./sampling.js";

const PATCHES = 3000;
const PATCH_SIZE = 32;
/** Row magnitudes in one patch differ by more than this only where a coefficient jumps. A corner's is an eighth. */
const JUMP = 16;
/** A few large inclusions: jumps cross at most this share of the patches, and their area is at most this many sides. */
const ROUGH_SHARE = 0.1;
const ROUGH_AREA = 4.5;

/** Gives each row's sum of |J_ij|, for a list of unknowns. */
export type Magnitudes = (unknowns: Int32Array) => Float64Array;

/** Scattered patches, as a row each of the field's unknowns that lie clear of its fixed ones. */
function samplePatches(system: System, field: number, patches: number): Pattern {
  const { nodeCount, fields } = system;
  const neighbours = neighboursIn(system);
  const depth = depths(system, field);
  const patch = new Int32Array(PATCH_SIZE);
  const starts = new Int32Array(patches + 1);
  const columns = new Int32Array(patches * PATCH_SIZE);
  let [tail, used] = [0, 0];
  const add = (node: number): void => {
    if (tail < PATCH_SIZE && patch.lastIndexOf(node, tail - 1) < 0) patch[tail++] = node;
  };
  for (let k = 0; k < patches; k++) {
    patch[0] = scattered(k, nodeCount);
    tail = 1;
    for (let head = 0; head < tail; head++) {
      if (depth[patch[head]] === INNER) columns[used++] = patch[head] * fields.length + field;
      if (tail < PATCH_SIZE) neighbours(patch[head], add);
    }
    starts[k + 1] = used;
  }
  return { starts, columns: columns.subarray(0, used) };
}

/** Whether a field's coefficients jump in more places than a geometric coarse space can bear, judging by small patches. */
export function isRough(system: System, magnitudes: Magnitudes, field: number): boolean {
  const { nodeCount, dimension } = system;
  const patches = Math.min(PATCHES, nodeCount);
  const { starts, columns } = samplePatches(system, field, patches);
  const values = magnitudes(columns);
  let rough = 0;
  for (let patch = 0; patch < patches; patch++) {
    let low = Infinity;
    let high = 0;
    for (let k = starts[patch]; k < starts[patch + 1]; k++)
      if (values[k] > 0 && values[k] < Infinity) {
        low = Math.min(low, values[k]);
        high = Math.max(high, values[k]);
      }
    if (high > JUMP * low) rough++;
  }
  return rough / patches > Math.min(ROUGH_SHARE, ROUGH_AREA * (PATCH_SIZE / nodeCount) ** (1 / dimension));
}

/** Whether the nodes are coupled alike everywhere, as no kernel between them has a coefficient or a geometry of its own. */
export function isHomogeneous({ sets, callback }: System): boolean {
  const couplings = sets.filter(({ arity }) => arity > 1);
  return !callback && couplings.length > 0 && couplings.every(({ data }) => data.length === 0);
}
