import { largest } from "../../common/numbers.js";
import type { Formulation } from "../../problem/system.js";
import type { ArrayBackend } from "../array-backend.js";
import type { Backend, LocalWork } from "../backend.js";
import { residentTransfers } from "./coarse.js";
import { residentEquations } from "./equations.js";
import type { Slice } from "./slice.js";
import { ResidentStates } from "./states.js";

/** A Backend whose states reside in the host's memory, as the arrays of `arrays`. */
export function residentBackend(arrays: ArrayBackend, formulation: Formulation, slice: Slice): Backend {
  const states = new ResidentStates(arrays, slice);
  return {
    unknowns: formulation.system.layout.size,
    states,
    equations: residentEquations(arrays, states, formulation, slice),
    subdomains: {
      async solve(u, request, out): Promise<LocalWork> {
        const { steps, unsolved } = await arrays.subdomains.solve(states.of(u), request, states.of(out));
        const own = Float64Array.of(largest(steps), -steps.reduce((a, b) => Math.min(a, b)), unsolved);
        const [most, negatedFewest, anyUnsolved] = slice.ranks.max(own);
        return { steps: steps.slice(), most, fewest: 0 - negatedFewest, finished: anyUnsolved === 0 };
      },
      product: (v, out) => arrays.subdomains.product(v, out),
    },
    vectors: arrays.vectors,
    useCoarseSpace: async (space) => residentTransfers(arrays, states, formulation, slice, space),
    setScaling: (scaling) => arrays.setScaling(scaling),
    info: () => arrays.info(),
    dispose: () => arrays.dispose(),
  };
}
