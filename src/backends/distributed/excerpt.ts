import { once } from "../../common/once.js";
import type { Pattern } from "../../linalg/sparse.js";
import { latticeGraph, placesOf, subgraph } from "../../problem/connectivity.js";
import { type Runs, runsWithin } from "../../problem/runs.js";
import { coordinatesAt, type ElementSet, type System } from "../../problem/system.js";
import type { Territory } from "./territory.js";

/** The elements of a set that lie within the territory, and their nodes in its numbers. */
interface Selection {
  readonly runs: Runs;
  readonly nodes: Int32Array;
}

function renumber(source: Int32Array, from: number, to: number, places: Int32Array, out: Int32Array, at: number): void {
  for (let k = from; k < to; k++) out[at + k - from] = places[source[k]] - 1;
}

/** Cuts a rank's territory out of Systems on one graph. Nodes keep their order, so translated subdomains stay alike. */
export class Excerpt {
  /** The territory as a System with no terms. */
  readonly frame: System;
  /** For each node of the whole, one more than its number here, and 0 if it is not here. */
  readonly places: Int32Array;
  /** The whole's number for each unknown here. */
  readonly unknowns: Int32Array;
  readonly window: Territory["window"];
  private readonly selections = new WeakMap<Int32Array, Selection>();

  constructor(whole: System, { nodes, window }: Territory) {
    const { fields, dimension } = whole;
    this.window = window;
    this.places = placesOf(nodes, whole.nodeCount);
    this.unknowns = whole.layout.unknownsAt(nodes);
    const lattice = window && whole.lattice && { ...whole.lattice, counts: window.counts };
    const graph = once(() =>
      lattice?.steps ? latticeGraph(lattice.counts, lattice.steps) : subgraph(whole.graph, nodes, this.places),
    );
    this.frame = {
      fields,
      dimension,
      roles: whole.roles,
      lattice,
      nodeCount: nodes.length,
      layout: whole.layout.restrictedTo(nodes),
      sets: [],
      get graph(): Pattern {
        return graph();
      },
      fixed: this.take(whole.fixed, new Uint8Array(this.unknowns.length)),
      coordinates: lattice ? undefined : coordinatesAt(whole, nodes),
    };
  }

  /** Copies the territory's part of an array with a number per unknown. */
  take<Values extends Uint8Array | Float64Array>(whole: Values, out: Values): Values {
    const { unknowns } = this;
    for (let k = 0; k < unknowns.length; k++) out[k] = whole[unknowns[k]];
    return out;
  }

  /**
   * The System on the territory. `refresh` copies the whole's element data again, where a view of them cannot serve.
   */
  of(whole: System): { system: System; refresh(): void } {
    const pairs = whole.sets.flatMap((source) => {
      const { runs, nodes } = this.select(source);
      const data = source.data.map((values) =>
        runs.length === 2 ? values.subarray(runs[0], runs[1]) : new Float64Array(nodes.length / source.arity),
      );
      return nodes.length > 0 ? [{ source, runs, set: { ...source, nodes, translates: undefined, data } }] : [];
    });
    const refresh = (): void => {
      for (const { source, runs, set } of pairs.filter((pair) => pair.runs.length > 2))
        for (const [column, values] of source.data.entries())
          for (let k = 0, at = 0; k < runs.length; k += 2)
            for (let element = runs[k]; element < runs[k + 1]; element++) set.data[column][at++] = values[element];
    };
    refresh();
    // A spread would build the graph.
    const system: System = Object.create(null, Object.getOwnPropertyDescriptors(this.frame));
    return { system: Object.assign(system, { sets: pairs.map(({ set }) => set) }), refresh };
  }

  private select(set: ElementSet): Selection {
    const known = this.selections.get(set.nodes);
    if (known) return known;
    const runs = runsWithin(set, this.places);
    const count = runs.reduce((sum, end, k) => sum + (k % 2 ? end : -end), 0);
    const nodes = new Int32Array(count * set.arity);
    for (let k = 0, at = 0; k < runs.length; k += 2) {
      renumber(set.nodes, runs[k] * set.arity, runs[k + 1] * set.arity, this.places, nodes, at);
      at += (runs[k + 1] - runs[k]) * set.arity;
    }
    this.selections.set(set.nodes, { runs, nodes });
    return { runs, nodes };
  }
}
