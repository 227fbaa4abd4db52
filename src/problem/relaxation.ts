import type { Expr } from "../formula/graph.js";
import { SystemBuilder } from "./builder.js";
import type { System } from "./system.js";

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

/**
 * A System with terms that make it easier, for any discretisation:
 * F(u) + load + inertia (u - anchor) + L (u - anchor), where L is the graph's Laplacian weighted by `diffusion`.
 * Each array has a number per unknown, and takes effect at `refresh`.
 */
export class Relaxation {
  readonly system: System;
  readonly load: Float64Array;
  readonly inertia: Float64Array;
  readonly diffusion: Float64Array;
  readonly anchor: Float64Array;
  private readonly builder: SystemBuilder;

  constructor(original: System) {
    [this.load, this.inertia, this.diffusion, this.anchor] = [0, 1, 2, 3].map(
      () => new Float64Array(original.layout.size),
    );
    this.builder = new SystemBuilder(original.layout, new Float64Array(0));
    for (const term of this.builder.termsByKind()) {
      const { graph } = term;
      const residuals = term.slots.map((slot, k) => {
        const [load, inertia, anchor] = [this.load, this.inertia, this.anchor].map((values) =>
          term.atSlot(values, slot),
        );
        return graph.add(load, graph.mul(inertia, graph.sub(graph.leaf("unknown", k), anchor)));
      });
      this.builder.addKernel("pseudo-time", { term, residuals });
    }
    for (const term of this.builder.termsByKind(edgesOf(original), 2)) {
      const { graph, slots } = term;
      const flows = original.fields.map((_, field) => {
        const pair = slots.filter((slot) => slot.field === field);
        if (pair.length < 2) return graph.zero;
        const ends = (values: Float64Array): Expr[] => pair.map((slot) => term.atSlot(values, slot));
        const [[a, b], [anchorA, anchorB]] = [ends(this.diffusion), ends(this.anchor)];
        const weight = graph.mul(a, graph.apply("ratio", b, graph.add(a, b)));
        const drop = graph.sub(term.unknown(0, field), term.unknown(1, field));
        return graph.mul(weight, graph.sub(drop, graph.sub(anchorA, anchorB)));
      });
      const residuals = slots.map(({ corner, field }) => (corner === 0 ? flows[field] : graph.neg(flows[field])));
      this.builder.addKernel("added diffusion", { term, residuals });
    }
    this.system = { ...original, sets: [...original.sets, ...this.builder.sets] };
  }

  clear(): void {
    for (const values of [this.load, this.inertia, this.diffusion]) values.fill(0);
  }

  refresh(): void {
    this.builder.refresh(false);
  }
}
