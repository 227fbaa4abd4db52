import type { Decomposition } from "../../decomposition/decomposition.js";
import type { System } from "../../problem/system.js";
import type { ArrayBackend } from "../array-backend.js";
import { plainEquations } from "./equations.js";
import { ReferenceHost } from "./host.js";
import { ReferenceSubdomains } from "./subdomains.js";
import { PlainVectors } from "./vectors.js";

/** Plain float64 on one thread. It defines what the other back ends must compute. */
export function createReferenceBackend(system: System, parts: Decomposition): ArrayBackend {
  const equations = plainEquations(system);
  const host = new ReferenceHost(system, parts.owner, equations());
  const vectors = new PlainVectors(system.layout.fieldOf);
  const subdomains = new ReferenceSubdomains(system, parts, equations, host, vectors);
  return {
    host,
    subdomains,
    vectors,
    setCoarseSpace: (prolongation) => host.setProlongation(prolongation),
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
