import type { State } from "../../backends/backend.js";
import { type FreePiece, findFreePieces } from "../../problem/free-levels.js";
import type { Session } from "../setup/session.js";

/** A part of a field whose level is free, and whose sources and inflows add up to this instead of to zero. */
export interface Imbalance extends FreePiece {
  readonly net: number;
}

/** A sum of residuals below this share of their sizes is rounding. */
const ROUNDING = 1e-10;
/** Two sums that agree to this share are the same. */
const SAME = 1e-3;

/** Proof that there is no solution: residuals whose sum is not zero, and stays the same wherever the state is moved. */
export async function findImbalance({ space, model }: Session, u: State): Promise<Imbalance | undefined> {
  const jacobian = await space.backend.equations.jacobian(u);
  const pieces = findFreePieces(model.system, jacobian).filter(({ conserves }) => conserves);
  if (pieces.length === 0) return undefined;
  const [moved, residual] = [space.state(), space.state()];
  const sumsAt = async (shift: number): Promise<{ sum: number; size: number }[]> => {
    const operands = { u, shift, scale: space.scaling.fields };
    space.states.map("u + free * scale * shift * (1 + 1e-6 * noise)", operands, moved);
    space.backend.equations.residual(moved, residual);
    const values = await space.states.read(residual);
    return pieces.map(({ unknowns }) => ({
      sum: unknowns.reduce((sum, i) => sum + values[i], 0),
      size: unknowns.reduce((sum, i) => sum + Math.abs(values[i]), 0),
    }));
  };
  const here = await sumsAt(0);
  const elsewhere = [await sumsAt(1), await sumsAt(-1), await sumsAt(1e4), await sumsAt(-1e4)];
  const k = here.findIndex(
    ({ sum, size }, piece) =>
      Math.abs(sum) > ROUNDING * size &&
      elsewhere.every(
        (sums) => !(Math.abs(sums[piece].sum - sum) > SAME * Math.abs(sum) + ROUNDING * sums[piece].size),
      ),
  );
  return k < 0 ? undefined : { ...pieces[k], net: -here[k].sum };
}
