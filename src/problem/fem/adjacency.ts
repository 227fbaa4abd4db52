import { accumulate, type Pattern } from "../../linalg/sparse.js";
import { nodesOf } from "../../mesh/elements.js";
import { blockSize, type Mesh, nodeCount } from "../../mesh/mesh.js";

/** Finds the cells at a mesh's points. Cells are counted through the blocks in order. */
export class Adjacency {
  private readonly around: Pattern;

  constructor(mesh: Mesh) {
    const starts = new Int32Array(nodeCount(mesh) + 1);
    for (const block of mesh.blocks) for (const node of nodesOf(block).nodes) starts[node + 1]++;
    const next = accumulate(starts).slice();
    const columns = new Int32Array(starts[nodeCount(mesh)]);
    let firstCell = 0;
    for (const block of mesh.blocks) {
      const { nodes, arity } = nodesOf(block);
      for (let k = 0; k < nodes.length; k++) columns[next[nodes[k]]++] = firstCell + Math.floor(k / arity);
      firstCell += blockSize(block);
    }
    this.around = { starts, columns };
  }

  /** The cells that hold all of the points. */
  cellsWith(points: Int32Array): Int32Array {
    const { starts, columns } = this.around;
    const [first, ...others] = Array.from(points, (point) => columns.subarray(starts[point], starts[point + 1]));
    return first.filter((cell) => others.every((cells) => cells.includes(cell)));
  }
}
