import { LIMITS } from "../../common/limits.js";
import { enlarged } from "../../linalg/sparse.js";
import type { Order } from "../lagrange.js";
import { CORNERS } from "../mesh.js";
import type { Cursor } from "./cursor.js";
import type { ElementType } from "./element-types.js";
import type { PeriodicLink } from "./periodic-section.js";

const MOST_GROUPS = 1_000_000;

/** A growing list of numbers. Tags are kept as floats because they may exceed 32 bits. */
class NumberList {
  length = 0;
  private store = new Float64Array(0);

  reserve(more: number): void {
    if (this.length + more <= this.store.length) return;
    this.store = enlarged(this.store, Math.max(this.length + more, 2 * this.length));
  }

  push(value: number): void {
    if (this.length === this.store.length) this.reserve(8);
    this.store[this.length++] = value;
  }

  get values(): Float64Array {
    return this.store.subarray(0, this.length);
  }
}

/** Elements of one type that belong to the same physical groups. */
export interface Batch {
  readonly type: ElementType;
  readonly groups: readonly number[];
  /** The tags of each element's corners. */
  readonly corners: NumberList;
  /** The tags of all nodes of each element, where these may curve a quadratic mesh. */
  readonly allNodes: NumberList;
}

/** The key of an entity or of a physical group: each dimension has its own tags. */
export function keyOf(dimension: number, tag: number): string {
  return `${dimension} ${tag}`;
}

/** What a Gmsh file says, in terms that do not depend on its version. */
export class Contents {
  readonly nodeTags = new NumberList();
  /** Three per node. */
  readonly coordinates = new NumberList();
  readonly batches: Batch[] = [];
  readonly groupNames = new Map<string, string>();
  readonly entityGroups = new Map<string, readonly number[]>();
  readonly periodicLinks: PeriodicLink[] = [];
  /** Where sides are to be joined, the tags of nodes on each entity of less than three dimensions. */
  readonly entityNodes?: Map<string, number[]>;
  /** The entity that each piece of a partitioned one belongs to. */
  readonly parents = new Map<string, string>();
  /** The highest dimension in the geometry, meshed or not, where the file gives it. */
  geometryDimension = 0;
  highestOrder = 1;

  constructor(
    private readonly cursor: Cursor,
    readonly order: Order,
    periodic: boolean,
  ) {
    if (periodic) this.entityNodes = new Map();
  }

  reserveNodes(count: number): void {
    this.cursor.checked(count, "nodes", 4);
    if (this.nodeTags.length + count > LIMITS.unknowns)
      this.cursor.fail(`the mesh has more than ${LIMITS.unknowns} nodes, which is the limit.`);
    this.nodeTags.reserve(count);
    this.coordinates.reserve(3 * count);
  }

  /** Notes that an entity exists, and that the last `count` tags of a list lie on it. */
  noteEntity(dimension: number, tag: number, list: NumberList, count: number): void {
    if (!this.entityNodes || dimension > 2) return;
    const key = this.parents.get(keyOf(dimension, tag)) ?? keyOf(dimension, tag);
    const nodes = this.entityNodes.get(key) ?? [];
    this.entityNodes.set(key, nodes);
    for (const node of list.values.subarray(list.length - count)) nodes.push(node);
  }

  readPosition(): void {
    for (let axis = 0; axis < 3; axis++) {
      const value = this.cursor.real();
      if (!Number.isFinite(value)) this.cursor.fail(`a coordinate is ${value}, not a finite number.`);
      this.coordinates.push(value);
    }
  }

  /** A negative physical tag only reverses the element, and zero means no group. */
  addBatch(type: ElementType, physicalTags: readonly number[]): Batch {
    if (this.batches.length >= MOST_GROUPS)
      this.cursor.fail(`the mesh has more than ${MOST_GROUPS} entities or groups, which is the limit.`);
    this.highestOrder = Math.max(this.highestOrder, type.order);
    const groups = [...new Set(physicalTags.map(Math.abs))].filter((tag) => tag !== 0);
    const batch = { type, groups, corners: new NumberList(), allNodes: new NumberList() };
    this.batches.push(batch);
    return batch;
  }

  /** Reads an element's nodes. From version 4.1 on, tags are `wide`. */
  readElement(type: ElementType, batch: Batch, wide: boolean): void {
    const corners = CORNERS[type.shape];
    const keepsAll = this.order > 1 && type.order > 1;
    for (let i = 0; i < type.nodes; i++) {
      const tag = wide ? this.cursor.size() : this.cursor.int();
      if (i < corners) batch.corners.push(tag);
      if (keepsAll) batch.allNodes.push(tag);
    }
  }
}
