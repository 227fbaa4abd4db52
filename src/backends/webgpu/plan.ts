import { BackendError } from "../../common/errors.js";
import { bandOf, type Decomposition, nodesOf } from "../../decomposition/decomposition.js";
import type { System } from "../../problem/system.js";
import type { Limits } from "./gpu.js";
import { STATUS, sectionCount } from "./local-protocol.js";
import { roundUp } from "./wgsl.js";

/** llvmpipe silently ends an invocation's loops after 65,535 turns in all. */
export const LOOP_TURNS = 60_000;
/** The multiplications of one dispatch, so that no driver's watchdog takes it for a hang. */
const DISPATCH_WORK = 4e9;
/** The most lanes that compatibility mode allows. */
const MOST_LANES = 128;
/** The teams to choose from. Software takes the smallest whose loops are short enough. */
const HARDWARE_LANES = [64, MOST_LANES];
const SOFTWARE_LANES = [1, 8, ...HARDWARE_LANES];
/** Fewer would spend more on dispatches than a larger team costs. */
const FEWEST_SOLVE_STEPS = 32;
/** Workgroup memory for a team's reductions and status. */
const TEAM_BYTES = 16 * MOST_LANES + 64;

/** A subdomain's dimensions, as in subdomain.wgsl. */
export interface Extent {
  readonly rows: number;
  readonly width: number;
  readonly reach: number;
  /** Its room in a section of `work`, halo included. */
  readonly unknowns: number;
  /** Its room in `band`, in blocks. */
  readonly blocks: number;
}

/** How the subdomains' work is laid on a device. */
export interface Plan {
  readonly extents: readonly Extent[];
  readonly fields: number;
  /** Whether every node holds every field. */
  readonly equalNodes: boolean;
  /** Whether factors exchange rows across the whole band. */
  readonly pivoting: boolean;
  readonly lanes: number;
  readonly teamsPerGroup: number;
  /** The block rows that one dispatch factors, and the steps that it takes of a triangular solve. */
  readonly factorSteps: number;
  readonly solveSteps: number;
  /** What fits in workgroup memory, or 0: the band's reach, and the rows of a vector. */
  readonly windowReach: number;
  readonly heldRows: number;
}

/** The entries in each of a node's rows of the Jacobian. */
export function rowLength({ graph, layout }: System, node: number): number {
  if (!layout.unequal) return layout.fieldCount * (graph.starts[node + 1] - graph.starts[node]);
  return layout.countAt(graph.columns.subarray(graph.starts[node], graph.starts[node + 1]));
}

function measure(system: System, parts: Decomposition, s: number, pivoting: boolean): Extent {
  const nodes = nodesOf(parts, s);
  let width = 0;
  for (let k = 0; k < parts.sizes[s]; k++) width = Math.max(width, rowLength(system, nodes[k]));
  const { rows, bandwidth } = bandOf(system.layout, parts, s);
  const reach = Math.ceil(bandwidth / 4);
  const blocks = Math.ceil(rows / 4) * ((pivoting ? 3 : 2) * reach + 1);
  return { rows, width, reach, unknowns: roundUp(system.layout.countAt(nodes), 4), blocks };
}

export function largest(extents: readonly Extent[], key: keyof Extent): number {
  return extents.reduce((most, extent) => Math.max(most, extent[key]), 0);
}

/** How many steps of factoring and of solving a dispatch can take: below 1 if the team is too small for any. */
function stepsPerDispatch(
  extents: readonly Extent[],
  fields: number,
  pivoting: boolean,
  lanes: number,
): Pick<Plan, "factorSteps" | "solveSteps"> {
  const [rows, width, reach] = (["rows", "width", "reach"] as const).map((key) => largest(extents, key));
  // Upper bounds on the turns of one lane's loops.
  const share = (count: number): number => Math.ceil(count / lanes) + 1;
  const overRows = share(rows) * (width + fields + 8);
  const copyRow = 3 * reach + 2 * width + fields + 8;
  const firstCopy = share(4 * reach + lanes + 4) * copyRow;
  const pieces = share(lanes === 1 ? reach + 1 : 4 * (reach + 1));
  const [factorStep, solveStep] = pivoting
    ? [4 * (4 * reach + 8 + share(4 * reach + 4) * (2 * reach + 4)), 4 * (share(8 * reach + 4) + 2)]
    : [(2 * pieces + share(fields)) * (reach + 2), pieces + 2];
  return {
    factorSteps: Math.floor((LOOP_TURNS - firstCopy) / (factorStep + Math.ceil((4 * copyRow) / lanes) + 8)),
    solveSteps: Math.floor((LOOP_TURNS - overRows) / solveStep),
  };
}

/** `manyLanes` asks for the hardware shape. Subdomains too large for a lone lane get a workgroup anyway. */
export function planWork(
  system: System,
  parts: Decomposition,
  limits: Limits,
  manyLanes: boolean,
  pivoting: boolean,
): Plan {
  const extents = Array.from({ length: parts.count }, (_, s) => measure(system, parts, s, pivoting));
  const fields = system.fields.length;
  const [rows, reach] = [largest(extents, "rows"), largest(extents, "reach")];
  const team = (manyLanes ? HARDWARE_LANES : SOFTWARE_LANES)
    // Hardware wants a lane for every row of the band.
    .filter((lanes) => !manyLanes || lanes >= Math.min(4 * (reach + 1), MOST_LANES))
    .map((lanes) => ({ lanes, ...stepsPerDispatch(extents, fields, pivoting, lanes) }))
    .find(({ factorSteps, solveSteps }) => factorSteps >= 1 && solveSteps >= FEWEST_SOLVE_STEPS);
  if (!team)
    throw new BackendError(
      `a subdomain of ${rows} unknowns and bandwidth ${4 * reach} is too large for WebGPU: use more subdomains`,
    );
  const room = limits.workgroupBytes - TEAM_BYTES;
  // A window does not outlive its dispatch.
  const windowFits = 4 * team.factorSteps >= rows && 64 * (reach + 1) * (2 * reach + 1) <= room;
  const heldRows = roundUp(rows, 256);
  return {
    ...team,
    extents,
    fields,
    equalNodes: !system.layout.unequal,
    pivoting,
    teamsPerGroup: team.lanes === 1 ? 8 : 1,
    windowReach: windowFits ? reach : 0,
    heldRows: 4 * heldRows <= room ? heldRows : 0,
  };
}

/**
 * Cuts the subdomains into the runs that one set of buffers and one dispatch can take, and returns where they start
 * and end. `elementWords(s)` gives what subdomain s adds to each element set's largest buffer, and
 * `tableWords` what such a buffer holds besides.
 */
export function cutIntoBatches(
  plan: Plan,
  limits: Limits,
  tableWords: number,
  elementWords: (s: number) => number[],
): number[] {
  // Each need is a share of its limit. The margin is for the few words that a buffer holds per batch.
  const words = limits.bufferBytes / 4 - 256 - tableWords;
  const needs = plan.extents.map(({ rows, width, reach, unknowns, blocks }, s) => {
    const buffers = [
      (sectionCount(plan.fields) + Number(!plan.equalNodes)) * unknowns + STATUS.words,
      unknowns + rows * width,
      16 * blocks,
      ...elementWords(s),
    ];
    if (Math.max(...buffers) > words)
      throw new BackendError(
        `a subdomain of ${rows} unknowns needs a buffer of ${4 * Math.max(...buffers)} bytes, ` +
          `over this adapter's limit of ${limits.bufferBytes}: use more subdomains`,
      );
    const work = (plan.pivoting ? 128 : 64) * (reach + 1) ** 2 * Math.min(rows / 4, plan.factorSteps);
    return [...buffers.map((count) => count / words), work / DISPATCH_WORK];
  });
  const totals = needs.reduce((sum, need) => sum.map((total, k) => total + need[k]), needs[0]?.map(() => 0) ?? []);
  // Even batches, so that the last does not leave most of the device idle.
  const even = Math.max(...totals) / Math.ceil(Math.max(...totals));
  const cuts = [0];
  let used = totals.map(() => 0);
  needs.forEach((need, s) => {
    if (s > 0 && used.some((sum, k) => sum >= even || sum + need[k] > 1)) {
      cuts.push(s);
      used = used.map(() => 0);
    }
    for (let k = 0; k < need.length; k++) used[k] += need[k];
  });
  return [...cuts, needs.length];
}
