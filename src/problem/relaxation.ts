import type { Expr } from "../formula/graph.js";
import { SystemBuilder } from "./builder.js";
import { type System, unknownCount } from "./system.js";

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
    const fields = original.fields.length;
    [this.load, this.inertia, this.diffusion, this.anchor] = [0, 1, 2, 3].map(
      () => new Float64Array(unknownCount(original)),
    );
    this.builder = new SystemBuilder(original.nodeCount, fields, new Float64Array(0));
    const nodes = this.builder.term();
    const pulls = original.fields.map((_, field) => {
      const { graph } = nodes;
      const [load, inertia, anchor] = [this.load, this.inertia, this.anchor].map((values) =>
        nodes.atCorner(values, 0, fields, field),
      );
      return graph.add(load, graph.mul(inertia, graph.sub(nodes.unknown(0, field), anchor)));
    });
    const edges = this.builder.term(edgesOf(original), 2);
    const flows = original.fields.map((_, field) => {
      const { graph } = edges;
      const ends = (values: Float64Array): Expr[] =>
        [0, 1].map((corner) => edges.atCorner(values, corner, fields, field));
      const [[a, b], [anchorA, anchorB]] = [ends(this.diffusion), ends(this.anchor)];
      const weight = graph.mul(a, graph.apply("ratio", b, graph.add(a, b)));
      return graph.mul(
        weight,
        graph.sub(graph.sub(edges.unknown(0, field), edges.unknown(1, field)), graph.sub(anchorA, anchorB)),
      );
    });
    this.builder.addKernel("pseudo-time", nodes, pulls);
    this.builder.addKernel("added diffusion", edges, [...flows, ...flows.map((flow) => edges.graph.neg(flow))]);
    this.system = { ...original, sets: [...original.sets, ...this.builder.sets] };
  }

  clear(): void {
    for (const values of [this.load, this.inertia, this.diffusion]) values.fill(0);
  }

  refresh(): void {
    this.builder.refresh(false);
  }
}
