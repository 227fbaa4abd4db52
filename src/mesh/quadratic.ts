import { InputError } from "../common/errors.js";
import { enlarged } from "../linalg/sparse.js";
import { keepElements, nodesOf, quadraticParents } from "./elements.js";
import { blockSize, type CellBlock, CORNERS, type Mesh, nodeCount } from "./mesh.js";
import { MidNodes } from "./mid-nodes.js";

/** A block with its further nodes, less the elements that lack one: only cells may add nodes. */
function raisedBlock(block: CellBlock, mids: MidNodes, areCells: boolean): CellBlock {
  const { shape, nodes: corners } = block;
  if (shape === "point") return block;
  const parents = quadraticParents(shape);
  const keep = new Uint8Array(blockSize(block)).fill(1);
  const nodes = new Int32Array(keep.length * parents.length);
  for (let element = 0, at = 0; element < keep.length; element++) {
    const start = element * CORNERS[shape];
    for (let k = 0; k < parents.length; k++, at++) {
      if (parents[k].length === 1) nodes[at] = corners[start + k];
      else nodes[at] = areCells ? mids.add(corners, start, parents[k]) : mids.find(corners, start, parents[k]);
      if (nodes[at] < 0) keep[element] = 0;
    }
  }
  return keepElements({ shape, nodes: corners, quadratic: { nodes } }, keep);
}

/** The quadratic mesh with a linear one's straight cells. The corners keep their numbers. */
export function raised(linear: Mesh): { mesh: Mesh; mids: MidNodes } {
  if (linear.blocks.some(({ shape }) => shape === "pyramid"))
    throw new InputError(
      "the mesh has pyramids, which have no quadratic element. Use order = 1, or mesh it with tetrahedra, prisms and hexahedra.",
    );
  const mids = new MidNodes(nodeCount(linear));
  const blocks = linear.blocks.map((block) => raisedBlock(block, mids, true));
  const groups = linear.groups
    .map((group) => ({
      ...group,
      blocks: group.blocks.map((block) => raisedBlock(block, mids, false)).filter((block) => blockSize(block) > 0),
    }))
    .filter((group) => group.blocks.length + group.cells.length > 0);
  const coordinates = enlarged(linear.coordinates, (mids.first + mids.count) * linear.dimension);
  const mesh: Mesh = { ...linear, order: 2, coordinates, blocks, groups };
  fillFromCorners(mesh, coordinates, mesh.dimension);
  return { mesh, mids };
}

/** Gives a linear field, of `width` numbers per node, its values at the further nodes of a quadratic mesh. */
export function fillFromCorners(mesh: Mesh, values: Float64Array, width = 1): void {
  if (mesh.order !== 2) return;
  for (const block of mesh.blocks) {
    const { nodes, arity } = nodesOf(block);
    const parents = quadraticParents(block.shape);
    for (let start = 0; start < nodes.length; start += arity)
      for (let k = CORNERS[block.shape]; k < arity; k++)
        for (let part = 0, own = parents[k]; part < width; part++) {
          let sum = 0;
          for (let i = 0; i < own.length; i++) sum += values[nodes[start + own[i]] * width + part];
          values[nodes[start + k] * width + part] = sum / own.length;
        }
  }
}
