import { plainEquations } from "../../backends/reference/equations.js";
import { InputError } from "../../common/errors.js";
import { cellCounts } from "../../decomposition/blocks.js";
import type { Model } from "../../problem/model.js";
import { unknownPattern } from "../../problem/system.js";
import type { CoarseFunction, CoarseLinearization } from "../../solver/coarse/coarse-solver.js";

export function refuseRediscretised(cause: string): InputError {
  return new InputError(`coarse "rediscretised" cannot apply, as ${cause} Use "galerkin".`);
}

async function coarseModel({ system, rediscretise }: Model, blocks: readonly number[]): Promise<Model> {
  if (!rediscretise || !system.lattice) throw refuseRediscretised("it needs a steady problem on a box.");
  const cells = cellCounts(system.lattice);
  if (cells.some((count, axis) => count % blocks[axis] !== 0))
    throw refuseRediscretised(`${blocks.join("x")} subdomains do not divide the ${cells.join("x")} cells evenly.`);
  return rediscretise(blocks).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    throw refuseRediscretised(
      `the problem is not valid on the coarse box of ${blocks.join("x")} cells: ${error.message}`,
    );
  });
}

/** F0 as the problem itself on a box with one cell per subdomain, in its `width` free unknowns. */
export async function rediscretised(fine: Model, blocks: readonly number[], width: number): Promise<CoarseFunction> {
  const model = await coarseModel(fine, blocks);
  const { fixed } = model.system;
  const free = Array.from(fixed.keys()).filter((unknown) => !fixed[unknown]);
  if (free.length !== width) throw refuseRediscretised("the boundary rules pick other corners on the coarse box.");
  const columnOf = new Map(free.map((unknown, column) => [unknown, column]));
  const whole = unknownPattern(model.system);
  const starts = new Int32Array(width + 1);
  const entries: number[] = [];
  for (const [row, unknown] of free.entries()) {
    for (let k = whole.starts[unknown]; k < whole.starts[unknown + 1]; k++)
      if (!fixed[whole.columns[k]]) entries.push(k);
    starts[row + 1] = entries.length;
  }
  const columns = Int32Array.from(entries, (k) => columnOf.get(whole.columns[k]) as number);
  const [state, residual] = [new Float64Array(fixed.length), new Float64Array(fixed.length)];
  const jacobian = new Float64Array(whole.columns.length);
  const equations = plainEquations(model.system)();
  model.imposeBoundary(state);

  function evaluate(z: Float64Array, derivatives?: Float64Array): Float64Array {
    // A continuation moves the parameters of the fine model alone.
    if (fine.inputs.values.some((value, k) => value !== model.inputs.values[k])) {
      model.inputs.values.set(fine.inputs.values);
      model.builder.refresh(true);
      model.imposeBoundary(state);
    }
    for (let column = 0; column < width; column++) state[free[column]] = z[column];
    equations(state, residual, derivatives);
    return Float64Array.from(free, (unknown) => residual[unknown]);
  }

  return {
    residual: async (z) => evaluate(z),
    async linearize(z): Promise<CoarseLinearization> {
      const residual = evaluate(z, jacobian);
      const values = Float64Array.from(entries, (k) => jacobian[k]);
      return { residual, jacobian: async () => ({ width, starts, columns, values }) };
    },
  };
}
