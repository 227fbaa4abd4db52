import type { Formulation } from "../../problem/system.js";
import type { ArrayBackend } from "../array-backend.js";
import type { Equations } from "../backend.js";
import { fixedValues, jumpTo } from "../boundary-values.js";
import type { Slice } from "./slice.js";
import type { ResidentStates } from "./states.js";

function worstRow(residual: Float64Array, magnitude: Float64Array): { error: number; unknown: number } {
  let [error, unknown] = [0, 0];
  for (let i = 0; i < residual.length; i++) {
    const size = Math.abs(residual[i]);
    if (size <= error * magnitude[i] && size < Number.POSITIVE_INFINITY) continue;
    if (!Number.isFinite(size)) return { error: Number.POSITIVE_INFINITY, unknown: i };
    const own = size === 0 ? 0 : size < magnitude[i] ? size / magnitude[i] : 1;
    if (own > error) [error, unknown] = [own, i];
  }
  return { error, unknown };
}

export function residentEquations(
  arrays: ArrayBackend,
  states: ResidentStates,
  formulation: Formulation,
  slice: Slice,
): Equations {
  const { host } = arrays;
  const { ranks } = slice;
  return {
    residual: (u, out) => host.residual(states.of(u), states.of(out)),
    linearize: (at) => host.linearize(states.of(at.state), states.of(at.residual), states.of(at.magnitude), false),
    async backwardError({ residual, magnitude }): Promise<{ error: number; unknown: number }> {
      const rows = [states.of(residual), states.of(magnitude)] as const;
      const own = host.worstRow?.(...rows) ?? worstRow(...rows);
      const [error] = ranks.max(Float64Array.of(own.error));
      const [negated] = ranks.max(Float64Array.of(own.error === error ? -slice.inWhole(own.unknown) : -Infinity));
      return { error, unknown: 0 - negated };
    },
    jacobian: async (u) => slice.joinJacobian(host.jacobian(states.of(u))),
    async imposeBoundary(u, spread): Promise<boolean> {
      const fixed = fixedValues(formulation);
      const jump = jumpTo(fixed, await states.pick(u, fixed.unknowns));
      if (!jump) return false;
      const own = states.of(u);
      fixed.unknowns.forEach((unknown, k) => {
        const place = slice.placeOf(unknown);
        if (place >= 0) own[place] = fixed.values[k];
      });
      if (spread) slice.addLift(spread, jump, own);
      return true;
    },
    async update(inputs): Promise<void> {
      formulation.update(inputs.map((state) => states.readHeld(state)));
      arrays.refresh();
    },
  };
}
