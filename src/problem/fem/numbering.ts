import { range } from "../../common/numbers.js";
import type { Translates } from "../../common/translates.js";
import { type Mesh, nodeCount } from "../../mesh/mesh.js";
import { coordinateOf, latticePoints, type Points } from "../../mesh/points.js";
import { fillFromCorners } from "../../mesh/quadratic.js";
import type { Definition } from "../definition.js";
import { Layout } from "../layout.js";
import type { NodeSet } from "../node-set.js";
import type { Runs } from "../runs.js";
import type { Elements } from "../system.js";

/** Mesh generators match the nodes of two sides to about this share of their distance. */
const SAME_SHIFT = 1e-4;

/** The System's nodes on a mesh. The points of joined sides share a node, and linear fields live at corners alone. */
export class Numbering {
  readonly layout: Layout;
  /** Where sides are joined: each point's node, and the point that stands for each node. */
  private readonly joined?: { readonly nodeOf: Int32Array; readonly masters: Int32Array };
  /** Per field. */
  readonly isQuadratic: readonly boolean[];

  constructor(
    { unknowns }: Definition,
    private readonly mesh: Mesh,
  ) {
    const { periodic } = mesh;
    if (periodic) {
      const masters = periodic.masters.filter((master, point) => master === point);
      const own = new Int32Array(nodeCount(mesh));
      for (let node = 0; node < masters.length; node++) own[masters[node]] = node;
      this.joined = { masters, nodeOf: periodic.masters.map((master) => own[master]) };
    }
    this.isQuadratic = unknowns.flatMap(({ fields, order }) => fields.map(() => order === 2));
    const [count, all] = [this.masters?.length ?? nodeCount(mesh), [...range(this.isQuadratic.length)]];
    const kinds = [all, all.filter((field) => this.isQuadratic[field])];
    const isMixed = kinds[1].length > 0 && kinds[1].length < all.length;
    this.layout = new Layout(count, all.length, isMixed ? { kinds, kindOf: this.beyondCorners(count) } : undefined);
  }

  /** 1 for each node that is no corner. */
  private beyondCorners(count: number): Uint8Array {
    const flags = new Uint8Array(count).fill(1);
    for (const { nodes } of this.mesh.blocks) for (let k = 0; k < nodes.length; k++) flags[this.nodeAt(nodes[k])] = 0;
    return flags;
  }

  get masters(): Int32Array | undefined {
    return this.joined?.masters;
  }

  nodeAt(point: number): number {
    return this.joined ? this.joined.nodeOf[point] : point;
  }

  /** The nodes of elements that are given by their points. */
  nodesOf(points: Elements): Int32Array | Translates {
    return this.joined ? points.nodes.map((point) => this.nodeAt(point)) : (points.translates ?? points.nodes);
  }

  /** The translations that join sides. */
  periods(): number[][] {
    const { mesh } = this;
    const { dimension, periodic } = mesh;
    const found: number[][] = [];
    periodic?.masters.forEach((master, point) => {
      if (master === point || !periodic.isTranslation) return;
      const shift = Array.from(range(dimension), (k) => coordinateOf(mesh, point, k) - coordinateOf(mesh, master, k));
      const differs = (known: readonly number[]): boolean =>
        Math.hypot(...known.map((part, k) => part - shift[k])) > SAME_SHIFT * Math.hypot(...shift);
      if (found.every(differs)) found.push(shift);
    });
    return found;
  }

  /** A field's unknown at a point, or -1. */
  unknownAt(point: number, field: number): number {
    return this.layout.unknown(this.nodeAt(point), field);
  }

  /** Where the nodes are. */
  points(): Points {
    const { mesh, masters } = this;
    const { dimension, ticks } = mesh;
    if (!masters) return ticks ? latticePoints(ticks) : { dimension, coordinates: mesh.coordinates };
    const at = (k: number): number => coordinateOf(mesh, masters[Math.floor(k / dimension)], k % dimension);
    return { dimension, coordinates: new Float64Array(masters.length * dimension).map((_, k) => at(k)) };
  }

  /** The points of some nodes. */
  pointsOf(nodes: NodeSet): Runs {
    return this.joined ? nodes.startsOf({ nodes: this.joined.nodeOf, arity: 1 }) : nodes.runs;
  }

  atPoints(atNodes: Float64Array): Float64Array {
    return this.joined ? Float64Array.from(this.joined.nodeOf, (node) => atNodes[node]) : atNodes;
  }

  /** A field's value at every point of the mesh, or at least at those of some nodes. */
  valuesOf(u: Float64Array, field: number, nodes?: Runs): Float64Array {
    const values = this.atPoints(this.layout.extract(u, field, nodes));
    if (this.mesh.order === 2 && !this.isQuadratic[field]) fillFromCorners(this.mesh, values);
    return values;
  }

  /** The inverse of `valuesOf`. */
  insert(values: ArrayLike<number>, field: number, u: Float64Array): void {
    const { masters } = this;
    this.layout.insert(masters ? Float64Array.from(masters, (point) => values[point]) : values, field, u);
  }
}
