import { LIMITS } from "../../common/limits.js";
import { enlarged } from "../../linalg/sparse.js";
import type { Order } from "../lagrange.js";
import { CORNERS } from "../mesh.js";
import type { Cursor } from "./cursor.js";
import type { ElementType } from "./element-types.js";
import type { PeriodicLink } from "./periodic-section.js";
import { TagList } from "./tag-list.js";

const MOST_GROUPS = 1_000_000;
/** Tags are read this many at a time, which is more than any element has. */
const TAGS_AT_ONCE = 2048;

/** Elements of one type that belong to the same physical groups. */
export interface Batch {
  readonly type: ElementType;
  readonly groups: readonly number[];
  /** The tags of each element's corners. */
  readonly corners: TagList;
  /** The tags of all nodes of each element, where these may curve a quadratic mesh. */
  readonly allNodes: TagList;
}

/** The key of an entity or of a physical group: each dimension has its own tags. */
export function keyOf(dimension: number, tag: number): string {
  return `${dimension} ${tag}`;
}

/** What a Gmsh file says, in terms that do not depend on its version. */
export class Contents {
  readonly nodeTags = new TagList();
  /** Three per node, and then perhaps spare room. */
  coordinates: Float64Array = new Float64Array(0);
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
  private readonly records = new Float64Array(TAGS_AT_ONCE);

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
    const needed = 3 * (this.nodeTags.length + count);
    if (needed > this.coordinates.length)
      this.coordinates = enlarged(this.coordinates, Math.max(needed, 6 * this.nodeTags.length));
  }

  /** Notes that an entity exists, and that the last `count` tags of a list lie on it. */
  noteEntity(dimension: number, tag: number, list: TagList, count: number): void {
    if (!this.entityNodes || dimension > 2) return;
    const key = this.parents.get(keyOf(dimension, tag)) ?? keyOf(dimension, tag);
    const nodes = this.entityNodes.get(key) ?? [];
    this.entityNodes.set(key, nodes);
    for (const node of list.values.subarray(list.length - count)) nodes.push(node);
  }

  /** Reads the tags of some nodes, and then their positions, each with so many parameters after it. */
  readNodes(count: number, wide: boolean, parameters: number): void {
    const { cursor, records, nodeTags, coordinates } = this;
    const first = nodeTags.length;
    for (let left = count; left > 0; left -= TAGS_AT_ONCE) {
      const taken = Math.min(left, TAGS_AT_ONCE);
      cursor.tags(records, taken, wide);
      nodeTags.append(records, taken, 1, 0, 1);
    }
    if (parameters === 0) cursor.coordinates(coordinates, 3 * first, 3 * nodeTags.length);
    else
      for (let node = first; node < nodeTags.length; node++) {
        cursor.coordinates(coordinates, 3 * node, 3 * node + 3);
        cursor.skipReals(parameters);
      }
  }

  /** A negative physical tag only reverses the element, and zero means no group. */
  addBatch(type: ElementType, physicalTags: readonly number[]): Batch {
    if (this.batches.length >= MOST_GROUPS)
      this.cursor.fail(`the mesh has more than ${MOST_GROUPS} entities or groups, which is the limit.`);
    this.highestOrder = Math.max(this.highestOrder, type.order);
    const groups = [...new Set(physicalTags.map(Math.abs))].filter((tag) => tag !== 0);
    const batch = { type, groups, corners: new TagList(), allNodes: new TagList() };
    this.batches.push(batch);
    return batch;
  }

  /** Reads the nodes of `count` elements, each after `skipped` other numbers. */
  readElements(batch: Batch, count: number, wide: boolean, skipped: number): void {
    const { cursor, records } = this;
    const { type } = batch;
    const width = skipped + type.nodes;
    const atOnce = Math.floor(TAGS_AT_ONCE / width);
    for (let left = count; left > 0; left -= atOnce) {
      const taken = Math.min(left, atOnce);
      cursor.tags(records, taken * width, wide);
      batch.corners.append(records, taken, width, skipped, CORNERS[type.shape]);
      if (this.order > 1 && type.order > 1) batch.allNodes.append(records, taken, width, skipped, type.nodes);
    }
  }
}
