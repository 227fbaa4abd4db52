import type { ArrayBackend, Host, LocalOutcome, Subdomains } from "../array-backend.js";
import type { Gluing } from "../backend.js";
import type { Communicator } from "../communicator.js";
import type { Halo } from "./halo.js";
import { matrixSummer } from "./matrix-sum.js";
import { SlicedVectors } from "./vectors.js";

/**
 * Joins one rank's back end to the others'. Fine arrays are the rank's slices, in which states and corrections have
 * their owners' values at the ghosts, and residuals zero. Coarse vectors and matrices are whole, and alike on all
 * ranks.
 */
export function distribute(own: ArrayBackend, ranks: Communicator, halo: Halo): ArrayBackend {
  const vectors = new SlicedVectors(own, ranks, halo);
  let sumCoarse = matrixSummer(ranks);
  let gluing: Gluing = "restricted";
  const glue = (values: Float32Array | Float64Array): void =>
    gluing === "additive" ? halo.add(values) : halo.fill(values);
  const host: Host = {
    allocate: () => own.host.allocate(),
    copy: (source, out) => own.host.copy(source, out),
    addScaled: (a, factor, b, out) => own.host.addScaled(a, factor, b, out),
    norms: own.host.norms?.bind(own.host),
    worstRow: own.host.worstRow?.bind(own.host),
    residual(u, out): void {
      own.host.residual(u, out);
      for (const ghost of halo.ghosts) out[ghost] = 0;
    },
    linearize: (u, residual, magnitude, coarse) => own.host.linearize(u, residual, magnitude, coarse),
    jacobian: (u) => own.host.jacobian(u),
    restrict: (r) => ranks.sum(own.host.restrict(r)),
    prolong: (z, base, out) => own.host.prolong(z, base, out),
    coarseJacobian: () => sumCoarse(own.host.coarseJacobian()),
  };
  const subdomains: Subdomains = {
    async solve(u, request, out): Promise<LocalOutcome> {
      const outcome = await own.subdomains.solve(u, request, out);
      gluing = request.gluing;
      glue(out);
      return outcome;
    },
    async product(v, out): Promise<void> {
      await own.subdomains.product(v, out);
      await vectors.edit(out, glue);
    },
    coarseProduct: async (v) => ranks.sum(await own.subdomains.coarseProduct(v)),
    prolong: (z, out) => own.subdomains.prolong(z, out),
  };
  return {
    ...own,
    host,
    subdomains,
    vectors,
    setCoarseSpace(space): void {
      own.setCoarseSpace(space);
      sumCoarse = matrixSummer(ranks);
    },
  };
}
