import { findLevels, fitLevels, type Levels } from "../../linalg/levels/search.js";
import { enlarged, type Pattern } from "../../linalg/sparse.js";
import type { Layout } from "../../problem/layout.js";
import { type Neighbours, neighboursIn } from "../../problem/neighbours.js";
import type { System } from "../../problem/system.js";

/** A subdomain in the engine's own order. The arrays of `graph` are reused for the next. */
export interface LocalGraph {
  /** Those that it solves for, level by level, and then its halo. */
  readonly nodes: Int32Array;
  readonly layout: Layout;
  /** A row for each node that it solves for, in the order of the System's graph. */
  readonly graph: Pattern;
  /** The node at which each level ends. */
  readonly ends: readonly number[];
}

/** A level of fewer unknowns than this takes longer to visit than to multiply. */
const FEWEST = 12;

/** Puts one subdomain after another into levels. */
export class LocalGraphs {
  /** For the nodes of the present subdomain, their local numbers. */
  readonly placeOf: Int32Array;
  private readonly neighbours: Neighbours;
  /** Per kind of node, whether it has a multiplier. */
  private readonly constrains: readonly boolean[];
  private given: Int32Array = new Int32Array(2 ** 12);
  private sorted: Int32Array = new Int32Array(0);

  constructor(private readonly system: System) {
    const { layout, roles } = system;
    this.placeOf = new Int32Array(system.nodeCount);
    this.neighbours = neighboursIn(system);
    this.constrains = (layout.unequal?.kinds ?? [layout.fieldsAt(0)]).map((fields) =>
      fields.some((field) => roles?.[field].isMultiplier),
    );
  }

  /** It solves for the first `size` of the nodes. */
  of(given: Int32Array, size: number): LocalGraph {
    const { placeOf } = this;
    for (let k = 0; k < given.length; k++) placeOf[given[k]] = k;
    const graph = this.extract(given, size);
    const { order, ends } = this.levelsOf(graph, given);
    const nodes = given.slice();
    for (let k = 0; k < size; k++) {
      nodes[k] = given[order[k]];
      placeOf[nodes[k]] = k;
    }
    return { nodes, layout: this.system.layout.restrictedTo(nodes), graph: this.renumber(graph, order, given), ends };
  }

  private extract(nodes: Int32Array, size: number): Pattern {
    const { placeOf } = this;
    const starts = new Int32Array(size + 1);
    let used = 0;
    const add = (neighbour: number): void => {
      if (used === this.given.length) this.given = enlarged(this.given, 2 * used);
      this.given[used++] = placeOf[neighbour];
    };
    for (let k = 0; k < size; k++) {
      this.neighbours(nodes[k], add);
      starts[k + 1] = used;
    }
    return { starts, columns: this.given };
  }

  private levelsOf(graph: Pattern, nodes: Int32Array): Levels {
    const { constrains } = this;
    const { fieldCount, unequal } = this.system.layout;
    const isSaddlePoint = constrains.includes(true);
    const isMultiplier = isSaddlePoint && unequal ? (k: number) => constrains[unequal.kindOf[nodes[k]]] : undefined;
    return fitLevels(
      findLevels(graph, nodes.length),
      Math.max(FEWEST / fieldCount, isSaddlePoint ? 2 : 1),
      isMultiplier,
    );
  }

  private renumber({ starts, columns }: Pattern, order: Int32Array, nodes: Int32Array): Pattern {
    if (this.sorted.length < columns.length) this.sorted = new Int32Array(columns.length);
    const { placeOf, sorted } = this;
    const newStarts = new Int32Array(starts.length);
    for (let row = 0, used = 0; row < order.length; row++) {
      for (let k = starts[order[row]], end = starts[order[row] + 1]; k < end; k++)
        sorted[used++] = placeOf[nodes[columns[k]]];
      newStarts[row + 1] = used;
    }
    return { starts: newStarts, columns: sorted };
  }
}
