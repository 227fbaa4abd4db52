import type { State } from "../../backends/backend.js";
import { type Bounds, SIDES } from "../../problem/bounds.js";
import type { Ending } from "../reporting/failure.js";
import type { Session } from "../setup/session.js";

/** A Newton step changes a saturation by no more than this share of its range, as in reservoir simulators. */
const CHOP = 0.2;

/** Whether z is on a bound, or beyond it by more than a Jacobi step leaves. `side` is the direction inwards. */
const IS_RETRACTED = "isBounded and (z == bound or (side * (bound - z) > 0 and side * jacobi > 0))";

/**
 * Beyond a bound, z only stands for the force there, and a Newton step that crosses the bound leaves it far too large.
 * A Jacobi step sets it right, and goes no further in than the bound. For the rest of the scope, the workspace does so.
 */
function retractTrials(session: Session, bounds: Bounds): void {
  const { space, model } = session;
  const weights = session.adopt(bounds.weights.slice());
  const sides = SIDES.flatMap((side) => {
    const isBounded = Float64Array.from(model.system.fields, (_, field) => Number(bounds.isBounded(field, side)));
    if (!isBounded.includes(1)) return [];
    // Some devices cannot compare with infinity.
    const bound = session.adopt(bounds[side].map((value) => (Number.isFinite(value) ? value : 0)));
    return [{ isBounded, bound, side: side === "lower" ? 1 : -1 }];
  });
  const jacobi = space.state();
  space.retract = (z): void => {
    const { states, equations } = space.backend;
    equations.residual(z, jacobi);
    states.map("-g / weights", { g: jacobi, weights }, jacobi);
    for (const operands of sides)
      states.map(
        `if(${IS_RETRACTED}, if(side * (z + jacobi - bound) < 0, z + jacobi, bound), z)`,
        { ...operands, z, jacobi },
        z,
      );
  };
}

/** Solves the normal map of problem/bounds.ts, and clamps what it ends with. `solve` goes from `guess` to `u`. */
export async function solveWithinBounds(
  session: Session,
  guess: State,
  u: State,
  solve: () => Promise<Ending>,
): Promise<Ending> {
  const { model, space } = session;
  const { bounds } = model.builder;
  if (!bounds) return solve();
  const start = bounds.clamp(await session.read(guess));
  model.imposeBoundary(start);
  bounds.check(model.system, start);
  bounds.weigh(start);
  const { roles } = model.system;
  space.limitSteps(bounds.gaps().map((gap, field) => (roles?.[field].isUpwinded ? CHOP * gap : 0)));
  await session.update();
  const ending = await space.scope(() => {
    retractTrials(session, bounds);
    return solve().finally(() => {
      space.retract = undefined;
    });
  });
  space.states.write(bounds.clamp(await session.read(u)), u);
  return ending;
}
