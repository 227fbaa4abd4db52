import type { Formulation } from "../../problem/system.js";
import type { ArrayBackend } from "../array-backend.js";
import type { Equations } from "../backend.js";
import { imposeBoundary } from "../boundary-values.js";
import { worstRow } from "../worst-row.js";
import type { Slice } from "./slice.js";
import type { ResidentStates } from "./states.js";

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
      const own = worstRow(states.of(residual), states.of(magnitude));
      const [error] = ranks.max(Float64Array.of(own.error));
      const [negated] = ranks.max(Float64Array.of(own.error === error ? -slice.inWhole(own.unknown) : -Infinity));
      return { error, unknown: 0 - negated };
    },
    jacobian: async (u) => slice.joinJacobian(host.jacobian(states.of(u))),
    async imposeBoundary(u, spread): Promise<boolean> {
      if (!formulation.system.fixed.includes(1)) return false;
      const values = slice.join(states.of(u));
      const jumped = imposeBoundary(formulation, values, spread);
      states.write(values, u);
      return jumped;
    },
    crossesPole: async (from, u) =>
      formulation.hasPoles && formulation.crossesPole(await states.read(from), await states.read(u)),
    async update(inputs): Promise<void> {
      formulation.update(inputs.map((state) => slice.join(states.of(state))));
      arrays.refresh();
    },
  };
}
