import type { Translates } from "../common/translates.js";
import { type Points, pointCount } from "./points.js";
import { SHAPE_DIMENSION } from "./shapes.js";

/** Corners per shape. Corners are in Gmsh's order, with either orientation. */
export const CORNERS = {
  point: 1,
  segment: 2,
  triangle: 3,
  quadrilateral: 4,
  tetrahedron: 4,
  pyramid: 5,
  prism: 6,
  hexahedron: 8,
} as const;

export type Shape = keyof typeof CORNERS;

/** Cells, or facets, of one shape. */
export interface CellBlock {
  readonly shape: Shape;
  /** The corners of each cell in turn. */
  readonly nodes: Int32Array;
  /** On a box, the same without the list, which is then made at first use. */
  readonly translates?: Translates;
  /** In a quadratic mesh, all nodes of each cell, in the order of `nodeParents`. Points have none. */
  readonly quadratic?: Pick<CellBlock, "nodes" | "translates">;
}

/** A Gmsh physical group, or a side of a box. */
export interface MeshGroup {
  readonly name?: string;
  readonly tag?: number;
  readonly dimension: number;
  /** The elements of a group of lower dimension than the mesh. */
  readonly blocks: readonly CellBlock[];
  /** The cells of a group of the mesh's own dimension, counted through `Mesh.blocks` in order. */
  readonly cells: Int32Array;
}

/** An axis-aligned box cut into equal cells. Its nodes and cells are numbered with x fastest. */
export interface Box {
  readonly origin: readonly number[];
  readonly size: readonly number[];
  readonly cells: readonly number[];
}

/** Sides of a mesh that are one. */
export interface Periodicity {
  /** For each node, the one that stands for all that are joined to it. Most stand for themselves. */
  readonly masters: Int32Array;
  /** Whether the sides are joined by translations alone, which leave a vector as it is. */
  readonly isTranslation: boolean;
  /** The facets that are left on the boundary. */
  readonly boundary: readonly CellBlock[];
}

/** Every node belongs to some cell. The cells of a shell or a network have fewer axes: see `cellDimension`. */
export interface Mesh extends Points {
  /** The constant coordinates along the axes that a flat mesh lacks, where they are not all zero. */
  readonly beyond?: readonly number[];
  /** Set where every block, the groups' too, is `quadratic`. A box's nodes are then those of one twice as fine. */
  readonly order?: 2;
  /** Set where some further node of a quadratic mesh is not midway between its corners. */
  readonly isCurved?: true;
  readonly periodic?: Periodicity;
  readonly blocks: readonly CellBlock[];
  readonly groups: readonly MeshGroup[];
  /**
   * Set where the mesh was made from a box. Each block then holds exactly one cell per box cell, in the box's order,
   * and the cells of a block are translates of each other.
   */
  readonly box?: Box;
}

export function cellDimension(mesh: Mesh): number {
  return SHAPE_DIMENSION[mesh.blocks[0].shape];
}

export function nodeCount(mesh: Mesh): number {
  return pointCount(mesh);
}

export function blockSize(block: CellBlock): number {
  return block.translates?.count ?? block.nodes.length / CORNERS[block.shape];
}

export function cellCount(mesh: Mesh): number {
  return mesh.blocks.reduce((total, block) => total + blockSize(block), 0);
}
