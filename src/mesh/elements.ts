import { Translates, withCorners } from "../common/translates.js";
import { type LagrangeShape, nodeParents, type Order } from "./lagrange.js";
import { type CellBlock, CORNERS, type Shape } from "./mesh.js";

/** All nodes of each element of a block in turn, `arity` for each. The corners come first. */
export interface ElementNodes {
  readonly arity: number;
  readonly nodes: Int32Array;
  readonly translates?: Translates;
}

export function orderOf(block: CellBlock): Order {
  return block.quadratic ? 2 : 1;
}

/** For each node of a quadratic element, the corners that it lies midway between. No quadratic mesh has pyramids. */
export function quadraticParents(shape: Shape): number[][] {
  return nodeParents(shape as LagrangeShape, 2);
}

/** The nodes of a block, linear or quadratic. Translates are listed only if `nodes` is read. */
export function nodesOf(block: CellBlock): ElementNodes {
  const all = block.quadratic ?? block;
  const arity = block.quadratic ? quadraticParents(block.shape).length : CORNERS[block.shape];
  // In a clone, such as a worker gets, the translates have lost their methods and the nodes are listed.
  return withCorners(all.translates instanceof Translates ? all.translates : all.nodes, { arity });
}

/** Out of each run of `arity` nodes, those at the places in `pick`. */
export function pickNodes(nodes: Int32Array, arity: number, pick: readonly number[]): Int32Array {
  const picked = new Int32Array((nodes.length / arity) * pick.length);
  for (let start = 0, at = 0; start < nodes.length; start += arity)
    for (let i = 0; i < pick.length; i++) picked[at++] = nodes[start + pick[i]];
  return picked;
}

/** The block whose elements have these nodes: the inverse of `nodesOf`. */
export function blockOf(shape: Shape, order: Order, nodes: Int32Array): CellBlock {
  if (order === 1 || shape === "point") return { shape, nodes };
  const parents = quadraticParents(shape);
  const corners = parents.slice(0, CORNERS[shape]).flat();
  return { shape, nodes: pickNodes(nodes, parents.length, corners), quadratic: { nodes } };
}

/** A block of the chosen elements of another. */
export function pickElements(block: CellBlock, elements: Int32Array): CellBlock {
  const { nodes, arity } = nodesOf(block);
  const picked = new Int32Array(elements.length * arity);
  for (let k = 0, at = 0; k < elements.length; k++)
    for (let i = 0; i < arity; i++) picked[at++] = nodes[elements[k] * arity + i];
  return blockOf(block.shape, orderOf(block), picked);
}

/** The elements of a block whose flag is set. */
export function keepElements(block: CellBlock, keep: Uint8Array): CellBlock {
  let kept = 0;
  for (let element = 0; element < keep.length; element++) kept += keep[element];
  if (kept === keep.length) return block;
  const elements = new Int32Array(kept);
  for (let element = 0, at = 0; element < keep.length; element++) if (keep[element]) elements[at++] = element;
  return pickElements(block, elements);
}
