import type { Expr } from "../formula/graph.js";
import { SystemBuilder } from "./builder.js";
import type { Formulation, System } from "./system.js";
import type { Term } from "./term.js";

/** The states that the added terms depend on, in the order that `update` takes them. */
export const HOMOTOPY_TERMS = ["load", "inertia", "diffusion", "centre"] as const;

type Coefficients = Readonly<Record<(typeof HOMOTOPY_TERMS)[number], Float64Array>>;

function edgesOf({ graph, nodeCount }: System): Int32Array {
  const edges = new Int32Array(graph.columns.length - nodeCount);
  for (let node = 0, used = 0; node < nodeCount; node++)
    for (let k = graph.starts[node]; k < graph.starts[node + 1]; k++) {
      if (graph.columns[k] <= node) continue;
      edges[used++] = node;
      edges[used++] = graph.columns[k];
    }
  return edges;
}

function nodeResiduals(term: Term, { load, inertia, centre }: Coefficients): Expr[] {
  const { graph, slots } = term;
  return slots.map((slot, k) => {
    const [offset, mass, rest] = [load, inertia, centre].map((values) => term.atSlot(values, slot));
    return graph.add(offset, graph.mul(mass, graph.sub(graph.leaf("unknown", k), rest)));
  });
}

/** A field flows along an edge if it lives at both ends, through their two conductances in series. */
function edgeResiduals(term: Term, { diffusion, centre }: Coefficients): Expr[] {
  const { graph, slots, layout } = term;
  const flows = Array.from({ length: layout.fieldCount }, (_, field) => {
    const pair = slots.filter((slot) => slot.field === field);
    if (pair.length < 2) return graph.zero;
    const [[a, b], [restA, restB]] = [diffusion, centre].map((values) => pair.map((slot) => term.atSlot(values, slot)));
    const drop = graph.sub(term.unknown(0, field), term.unknown(1, field));
    return graph.mul(graph.mul(a, graph.apply("ratio", b, graph.add(a, b))), graph.sub(drop, graph.sub(restA, restB)));
  });
  return slots.map(({ corner, field }) => (corner === 0 ? flows[field] : graph.neg(flows[field])));
}

/**
 * Adds terms that make a problem easier, whatever its discretisation:
 * F(u) + load + inertia (u - centre) + L (u - centre), where L is the graph's Laplacian weighted by `diffusion`.
 */
export function withHomotopyTerms(original: Formulation): Formulation {
  const { system } = original;
  const [load, inertia, diffusion, centre] = HOMOTOPY_TERMS.map(() => new Float64Array(system.layout.size));
  const coefficients = { load, inertia, diffusion, centre };
  const builder = new SystemBuilder(system.layout, new Float64Array(0));
  for (const term of builder.termsByKind())
    builder.addKernel("pseudo-time", { term, residuals: nodeResiduals(term, coefficients) });
  for (const term of builder.termsByKind(edgesOf(system), 2))
    builder.addKernel("added diffusion", { term, residuals: edgeResiduals(term, coefficients) });
  return {
    ...original,
    system: { ...system, sets: [...system.sets, ...builder.sets] },
    update(states): void {
      for (const [k, name] of HOMOTOPY_TERMS.entries()) coefficients[name].set(states[k]);
      builder.refresh(false);
    },
  };
}
