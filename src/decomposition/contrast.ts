import { neighboursIn } from "../problem/neighbours.js";
import type { System } from "../problem/system.js";
import { depths, INNER } from "./lift.js";
import { scattered } from "./sampling.js";

const PATCHES = 3000;
const PATCH_SIZE = 32;
/** Row magnitudes in one patch differ by more than this only where a coefficient jumps. A corner's is an eighth. */
const JUMP = 16;
/** A few large inclusions: jumps cross at most this share of the patches, and their area is at most this many sides. */
const ROUGH_SHARE = 0.1;
const ROUGH_AREA = 4.5;

/** Whether a field's coefficients jump in more places than a geometric coarse space can bear, judging by small patches. */
export function isRough(system: System, magnitude: Float64Array, field: number): boolean {
  const { nodeCount, dimension } = system;
  const neighbours = neighboursIn(system);
  const fields = system.fields.length;
  const depth = depths(system, field);
  const inPatch = new Uint8Array(nodeCount);
  const patch = new Int32Array(PATCH_SIZE);
  let tail = 0;
  const add = (node: number): void => {
    if (tail === PATCH_SIZE || inPatch[node]) return;
    inPatch[node] = 1;
    patch[tail++] = node;
  };
  const hasJump = (seed: number): boolean => {
    let low = Infinity;
    let high = 0;
    tail = 0;
    add(seed);
    for (let head = 0; head < tail; head++) {
      const node = patch[head];
      const value = magnitude[node * fields + field];
      if (depth[node] === INNER && value > 0 && value < Infinity) {
        low = Math.min(low, value);
        high = Math.max(high, value);
      }
      if (tail < PATCH_SIZE) neighbours(node, add);
    }
    for (let k = 0; k < tail; k++) inPatch[patch[k]] = 0;
    return high > JUMP * low;
  };
  const patches = Math.min(PATCHES, nodeCount);
  let rough = 0;
  for (let k = 0; k < patches; k++) if (hasJump(scattered(k, nodeCount))) rough++;
  return rough / patches > Math.min(ROUGH_SHARE, ROUGH_AREA * (PATCH_SIZE / nodeCount) ** (1 / dimension));
}
