import type { Decomposition } from "../../decomposition/decomposition.js";
import type { System } from "../../problem/system.js";
import type { ArrayBackend } from "../array-backend.js";
import { plainEquations } from "./equations.js";
import { ReferenceHost } from "./host.js";
import { PlainSubdomains } from "./subdomains.js";
import { PlainVectors } from "./vectors.js";

/** Plain float64 on one thread. It defines what the other back ends must compute. */
export function createReferenceBackend(system: System, parts: Decomposition): ArrayBackend {
  const equations = plainEquations(system);
  const host = new ReferenceHost(system, parts.owner, equations());
  const vectors = new PlainVectors(system.layout.fieldOf);
  const subdomains = new PlainSubdomains(system, parts, equations, host, vectors);
  return {
    host,
    subdomains: {
      solve: (u, request, out) => subdomains.solve(u, request, out),
      product: (v, out) => subdomains.product(v, out),
      coarseProduct: async (v) => host.coarseProduct(vectors.values(v)),
      prolong: (z, out) => host.prolong(z, undefined, vectors.values(out)),
    },
    vectors,
    setCoarseSpace: ({ prolongation }) => host.setProlongation(prolongation),
    setScaling(scaling): void {
      host.scales = scaling.fields;
      subdomains.scaling = scaling;
      vectors.setScales(scaling.fields);
    },
    // The element sets are read afresh at every evaluation.
    refresh: () => undefined,
    info: () => ({ backend: "reference", precision: "float64" }),
    dispose: async () => undefined,
  };
}
