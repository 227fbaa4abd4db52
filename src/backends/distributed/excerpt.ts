import { merge } from "../../common/merge.js";
import { productOf } from "../../common/numbers.js";
import { once } from "../../common/once.js";
import { Translates, withCorners } from "../../common/translates.js";
import type { Pattern } from "../../linalg/sparse.js";
import { latticeGraph, placesOf, subgraph } from "../../problem/connectivity.js";
import { cornersOf } from "../../problem/elements.js";
import { Layout } from "../../problem/layout.js";
import { NodeSet } from "../../problem/node-set.js";
import { lengthOfRuns, listRuns, packRuns, type Runs } from "../../problem/runs.js";
import { coordinatesAt, type ElementSet, type System } from "../../problem/system.js";
import { Renumbering } from "./renumbering.js";
import type { Territory } from "./territory.js";

/** The elements of a set that lie within the territory, and their corners in its numbers. */
interface Selection {
  readonly runs: Runs;
  readonly corners: Int32Array | Translates;
}

/** Cuts a rank's territory out of Systems on one graph. Nodes keep their order, so translated subdomains stay alike. */
export class Excerpt {
  /** The territory as a System with no terms. */
  readonly frame: System;
  readonly held: NodeSet;
  /** Between the whole's numbers and those here. */
  readonly nodes: Renumbering;
  readonly unknowns: Renumbering;
  readonly window: Territory["window"];
  /** For each node of the whole, one more than its number here, and 0 if it is not here. */
  private readonly places: () => Int32Array;
  private readonly selections = new WeakMap<Int32Array | Translates, Selection>();

  constructor(whole: System, { nodes, window }: Territory) {
    const { fields, dimension, layout } = whole;
    const listed = once(() => listRuns(nodes));
    this.window = window;
    this.held = new NodeSet(whole.nodeCount, nodes);
    this.nodes = new Renumbering(nodes);
    this.unknowns = new Renumbering(layout.runsAt(nodes));
    this.places = once(() => placesOf(listed(), whole.nodeCount));
    const lattice = window && whole.lattice && { ...whole.lattice, counts: window.counts };
    const graph = once(() =>
      lattice?.steps ? latticeGraph(lattice.counts, lattice.steps) : subgraph(whole.graph, listed(), this.places()),
    );
    this.frame = {
      fields,
      dimension,
      roles: whole.roles,
      lattice,
      nodeCount: this.nodes.count,
      layout: layout.unequal ? layout.restrictedTo(listed()) : new Layout(this.nodes.count, layout.fieldCount),
      sets: [],
      get graph(): Pattern {
        return graph();
      },
      fixed: packRuns(whole.fixed, this.unknowns.runs, new Uint8Array(this.unknowns.count)),
      coordinates: lattice ? undefined : coordinatesAt(whole, listed()),
    };
  }

  /**
   * The System on the territory. `refresh` copies the whole's element data again, where a view of them cannot serve.
   */
  of(whole: System): { system: System; refresh(): void } {
    const pairs = whole.sets.flatMap((source) => {
      const { runs, corners } = this.select(source);
      const count = lengthOfRuns(runs);
      const data = source.data.map((values) =>
        runs.length === 2 ? values.subarray(runs[0], runs[1]) : new Float64Array(count),
      );
      const set: ElementSet = merge(
        source,
        withCorners(corners, { data, lean: undefined, translates: undefined as Translates | undefined }),
      );
      return count > 0 ? [{ source, runs, set }] : [];
    });
    const refresh = (): void => {
      for (const { source, runs, set } of pairs.filter((pair) => pair.runs.length > 2))
        for (const [column, values] of source.data.entries()) packRuns(values, runs, set.data[column]);
    };
    refresh();
    return { system: merge(this.frame, { sets: pairs.map(({ set }) => set) }), refresh };
  }

  private select(set: ElementSet): Selection {
    const key = set.translates ?? set.nodes;
    const known = this.selections.get(key);
    if (known) return known;
    const runs = this.held.containing(set);
    const selection = { runs, corners: this.inWindow(set, runs) ?? this.renumbered(set, runs) };
    this.selections.set(key, selection);
    return selection;
  }

  private renumbered(set: ElementSet, runs: Runs): Int32Array {
    const [corners, places] = [cornersOf(set, listRuns(runs)), this.places()];
    for (let k = 0; k < corners.length; k++) corners[k] = places[corners[k]] - 1;
    return corners;
  }

  /** Translates that fill a rectangle of the window are translates there too. */
  private inWindow(set: ElementSet, runs: Runs): Translates | undefined {
    const { window } = this;
    if (!window || !set.translates || runs.length === 0) return undefined;
    const [first, last] = [runs[0], runs[runs.length - 1] - 1].map((element) =>
      Array.from(cornersOf(set, [element]), (node) => this.nodes.placeOf(node)),
    );
    const axes = window.counts.map((count, axis) => {
      const stride = productOf(window.counts.slice(0, axis));
      const [from, to] = [first, last].map(([node]) => Math.floor(node / stride) % count);
      return { cells: to - from + 1, stride };
    });
    const translates = new Translates(first, axes);
    return translates.count === lengthOfRuns(runs) ? translates : undefined;
  }
}
