import { BackendError } from "../../../common/errors.js";
import type { Limits } from "../device/gpu.js";
import { roundUp } from "../wgsl.js";
import { largest, type Shape } from "./shapes.js";

/** llvmpipe silently ends an invocation's loops after 65,535 turns in all. */
export const LOOP_TURNS = 60_000;
/** The most lanes that compatibility mode allows. */
const MOST_LANES = 128;
/** The teams to choose from. Software takes the smallest whose loops are short enough. */
const HARDWARE_LANES = [64, MOST_LANES];
const SOFTWARE_LANES = [1, 8, ...HARDWARE_LANES];
/** Fewer would spend more on dispatches than a larger team costs. */
const FEWEST_SOLVE_STEPS = 32;
/** Workgroup memory for a team's reductions and status. */
const TEAM_BYTES = 16 * MOST_LANES + 64;
/** A window of this reach takes 3 kB, and all narrower bands share its kernel. */
const SMALLEST_WINDOW = 4;

/** A long loop, cut into dispatches: the steps that each takes, and a bound on the turns that costs a lane. */
export interface Stride {
  readonly steps: number;
  readonly turns: number;
}

/** How the work of one subdomain is laid on a device. */
export interface Plan {
  /** Whether factors exchange rows across the whole band. */
  readonly pivoting: boolean;
  readonly lanes: number;
  /** Whether a lane factors whole blocks, or single rows of them. */
  readonly wholeBlocks: boolean;
  /** A step is a block row. */
  readonly factor: Stride;
  readonly solve: Stride;
  /** The turns of a pass over the Jacobian's rows. */
  readonly rowTurns: number;
  /** What fits in workgroup memory, or 0: at least the band's reach, and the rows of a vector. */
  readonly windowReach: number;
  readonly heldRows: number;
}

/** Of `wanted` steps, as many as fit. They are fewer than one if the team is too small for any. */
function strideOf(wanted: number, fixedTurns: number, stepTurns: number): Stride {
  const steps = Math.floor((LOOP_TURNS - fixedTurns) / stepTurns);
  return { steps, turns: fixedTurns + Math.min(steps, wanted) * stepTurns };
}

function planLoops(
  [rows, width, reach]: readonly number[],
  fields: number,
  { pivoting, wholeBlocks }: Pick<Plan, "pivoting" | "wholeBlocks">,
  lanes: number,
): Pick<Plan, "factor" | "solve" | "rowTurns"> {
  const share = (count: number): number => Math.ceil(count / lanes) + 1;
  const rowTurns = share(rows) * (width + fields + 8);
  const copyRow = 3 * reach + 2 * width + fields + 8;
  const firstCopy = share(4 * reach + lanes + 4) * copyRow;
  const pieces = share(wholeBlocks ? reach + 1 : 4 * (reach + 1));
  const [factorStep, solveStep] = pivoting
    ? [
        4 * (4 * reach + 8 + share(4 * reach + 4)) + 6 * share(2 * reach) + pieces * (2 * reach + 2),
        share(8 * reach) + reach + 8,
      ]
    : [(2 * pieces + share(fields)) * (reach + 2), share((lanes === 1 ? 1 : 4) * (reach + 1)) + 2];
  const blocks = Math.ceil(rows / 4);
  return {
    factor: strideOf(blocks, firstCopy, factorStep + Math.ceil((4 * copyRow) / lanes) + 8),
    solve: strideOf(2 * blocks, rowTurns, solveStep),
    rowTurns,
  };
}

/** `manyLanes` asks for the hardware shape. Subdomains too large for a lone lane get a workgroup anyway. */
export function planWork(
  shapes: readonly Shape[],
  fields: number,
  limits: Limits,
  { manyLanes, pivoting }: { manyLanes: boolean; pivoting: boolean },
): Plan {
  const [rows, width, reach] = (["rows", "width", "reach"] as const).map((key) => largest(shapes, key));
  const manner = { pivoting, wholeBlocks: !manyLanes };
  const team = (manyLanes ? HARDWARE_LANES : SOFTWARE_LANES)
    // Hardware wants a lane for every row of the band.
    .filter((lanes) => !manyLanes || lanes >= Math.min(4 * (reach + 1), MOST_LANES))
    .map((lanes) => ({ lanes, ...planLoops([rows, width, reach], fields, manner, lanes) }))
    .find(({ factor, solve }) => factor.steps >= 1 && solve.steps >= FEWEST_SOLVE_STEPS);
  if (!team)
    throw new BackendError(
      `a subdomain of ${rows} unknowns and bandwidth ${4 * reach} is too large for WebGPU: use more subdomains`,
    );
  const room = limits.workgroupBytes - TEAM_BYTES;
  const window = Math.max(reach, SMALLEST_WINDOW);
  // A window does not outlive its dispatch, and serves no exchanges.
  const windowFits = !pivoting && 4 * team.factor.steps >= rows && 64 * (window + 1) * (2 * window + 1) <= room;
  const heldRows = roundUp(rows, 256);
  return { ...team, ...manner, windowReach: windowFits ? window : 0, heldRows: 4 * heldRows <= room ? heldRows : 0 };
}
