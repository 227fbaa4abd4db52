import type { Pattern } from "../linalg/sparse.js";
import { neighboursIn } from "../problem/neighbours.js";
import type { System } from "../problem/system.js";
import { depths, INNER } from "./depths.js";
import { type FieldView, fieldViews } from "./field-view.js";
import { scattered } from "./sampling.js";

const PATCHES = 3000;
const PATCH_SIZE = 32;
/** Row magnitudes in one patch differ by more than this only where a coefficient jumps. A corner's is an eighth. */
const JUMP = 16;
/** A few large inclusions: jumps cross at most this share of the patches, and their area is at most this many sides. */
const ROUGH_SHARE = 0.1;
const ROUGH_AREA = 4.5;

/** Good conductors that float in a medium this much poorer hang on sums that float32 rounds away. */
export const HIGH_CONTRAST = 1e5;
const SAMPLES = 2000;

/** Gives each row's sum of |J_ij|, for a list of unknowns. */
export type Magnitudes = (unknowns: Int32Array) => Promise<Float64Array>;

/** Scattered patches, as a row each of the field's unknowns that lie clear of its fixed ones. */
function samplePatches(view: FieldView, patches: number): Pattern {
  const { nodeCount } = view;
  const neighbours = neighboursIn(view);
  const depth = depths(view);
  const patch = new Int32Array(PATCH_SIZE);
  const starts = new Int32Array(patches + 1);
  const columns = new Int32Array(patches * PATCH_SIZE);
  let [tail, used] = [0, 0];
  const add = (node: number): void => {
    let place = tail - 1;
    while (place >= 0 && patch[place] !== node) place--;
    if (place < 0 && tail < PATCH_SIZE) patch[tail++] = node;
  };
  for (let k = 0; k < patches; k++) {
    patch[0] = scattered(k, nodeCount);
    tail = 1;
    for (let head = 0; head < tail; head++) {
      if (depth[patch[head]] === INNER) columns[used++] = view.unknown(patch[head]);
      if (tail < PATCH_SIZE) neighbours(patch[head], add);
    }
    starts[k + 1] = used;
  }
  return { starts, columns: columns.subarray(0, used) };
}

/**
 * Whether a field's coefficients jump in more places than a geometric coarse space can bear, judging by small patches.
 */
async function isRough(view: FieldView, magnitudes: Magnitudes): Promise<boolean> {
  const { nodeCount, dimension } = view;
  const patches = Math.min(PATCHES, nodeCount);
  const { starts, columns } = samplePatches(view, patches);
  const values = await magnitudes(columns);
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

/** Whether a field's row magnitudes differ too much for float32, going by a sample. */
async function spansDecades(view: FieldView, magnitudes: Magnitudes): Promise<boolean> {
  const rows = Int32Array.from({ length: SAMPLES }, (_, k) => view.unknown(scattered(k, view.nodeCount)));
  const sample = (await magnitudes(rows)).filter((size) => size > 0 && Number.isFinite(size)).sort();
  const margin = Math.floor(sample.length / 200);
  return sample[sample.length - 1 - margin] > HIGH_CONTRAST * sample[margin];
}

async function inSomeField(system: System, holds: (view: FieldView) => Promise<boolean>): Promise<boolean> {
  if (isHomogeneous(system)) return false;
  const isSpecial = ({ field }: FieldView): boolean | undefined =>
    system.roles?.[field].isMultiplier || system.roles?.[field].isHyperbolic;
  for (const view of fieldViews(system)) if (!isSpecial(view) && (await holds(view))) return true;
  return false;
}

export function hasRoughField(system: System, magnitudes: Magnitudes): Promise<boolean> {
  return inSomeField(system, (view) => isRough(view, magnitudes));
}

export function hasHighContrast(system: System, magnitudes: Magnitudes): Promise<boolean> {
  return inSomeField(system, (view) => spansDecades(view, magnitudes));
}

/**
 * Whether the nodes are coupled alike everywhere, as no kernel between them has a coefficient or a geometry of its own.
 */
function isHomogeneous({ sets, callback }: System): boolean {
  const couplings = sets.filter(({ arity }) => arity > 1);
  return !callback && couplings.length > 0 && couplings.every(({ revisions }) => revisions.length === 0);
}
