import type { CoarseSpace } from "../../decomposition/coarse-space.js";
import { product, type SparseMatrix } from "../../linalg/sparse.js";
import type { Formulation } from "../../problem/system.js";
import type { ArrayBackend } from "../array-backend.js";
import type { CoarseTransfers, Projection } from "../backend.js";
import { boundaryLift } from "../boundary-values.js";
import { ownedPlace, type Slice } from "./slice.js";
import type { ResidentStates } from "./states.js";

/** R0 with only the columns that this rank owns, so that the ranks' samples add up. */
function ownedColumns({ starts, columns, values }: SparseMatrix, slice: Slice): SparseMatrix {
  const places = columns.map((unknown) => ownedPlace(slice, unknown));
  return {
    width: slice.layout.size,
    starts,
    columns: places.map((place) => Math.max(place, 0)),
    values: values.map((value, k) => (places[k] < 0 ? 0 : value)),
  };
}

export function residentTransfers(
  arrays: ArrayBackend,
  states: ResidentStates,
  formulation: Formulation,
  slice: Slice,
  space: CoarseSpace,
): CoarseTransfers {
  const { host, subdomains } = arrays;
  arrays.setCoarseSpace(slice.coarseRows(space));
  const sampling = space.sampling && ownedColumns(space.sampling, slice);
  let latest: Projection | undefined;
  return {
    linearize({ state, residual, magnitude }): Projection {
      host.linearize(states.of(state), states.of(residual), states.of(magnitude), true);
      const whileLatest = <T>(work: () => T): T => {
        if (latest !== projection) throw new Error("The projection was used after a later one had replaced it.");
        return work();
      };
      const projection: Projection = {
        galerkin: async () => whileLatest(() => host.coarseJacobian()),
        product: async (v) => whileLatest(() => subdomains.coarseProduct(v)),
      };
      latest = projection;
      return projection;
    },
    restrict: async (r) => host.restrict(states.of(r)),
    prolong: (z, base, out) => host.prolong(z, base && states.of(base), states.of(out)),
    prolongToVector: (z, out) => subdomains.prolong(z, out),
    sample: async (u) => slice.ranks.sum(product(sampling as SparseMatrix, states.of(u))),
    liftBoundaryValues: (out) => states.write(boundaryLift(formulation, space), out),
  };
}
