import { type Box, nodeCount } from "../../mesh/mesh.js";
import { moments } from "./cells.js";
import type { ElementSpace } from "./space.js";

const FACTORIALS = [1, 1, 2, 6, 24];

/** Of a cell's d! simplices, k! (d - k)! meet at a corner that is at the upper end of k axes. */
function boxWeights({ size, cells }: Box, weights: Float64Array): void {
  const dimension = cells.length;
  const share = size.reduce((volume, length, axis) => (volume * length) / cells[axis], 1 / FACTORIALS[dimension + 1]);
  const weightAt = (node: readonly number[]): number => {
    let sum = 0;
    for (let corner = 0; corner < 2 ** dimension; corner++) {
      const upper = cells.map((_, axis) => (corner >> axis) & 1);
      const k = upper.filter(Boolean).length;
      if (upper.every((up, axis) => node[axis] !== (up ? 0 : cells[axis])))
        sum += FACTORIALS[k] * FACTORIALS[dimension - k];
    }
    return share * sum;
  };
  const [nx, ny = 0, nz = 0] = cells;
  for (let z = 0, first = 0; z <= nz; z++)
    for (let y = 0; y <= ny; y++, first += nx + 1) {
      if (z > 1 && z < nz) weights.copyWithin(first, first - (nx + 1) * (ny + 1), first - (nx + 1) * ny);
      else if (y > 1 && y < ny) weights.copyWithin(first, first - nx - 1, first);
      else {
        weights.fill(weightAt([1, y, z]), first, first + nx);
        for (const x of [0, nx]) weights[first + x] = weightAt([x, y, z]);
      }
    }
}

/** The integral of each node's shape function. */
export function nodeWeights(space: ElementSpace): Float64Array {
  const weights = new Float64Array(nodeCount(space.mesh));
  if (space.mesh.box && space.order === 1) boxWeights(space.mesh.box, weights);
  else
    for (const rule of space.cellRules()) {
      const ones = rule.points.map(() => rule.term.graph.one);
      rule.term.addToCorners(
        moments({ ...rule, points: rule.points.map((point) => ({ ...point, ...point.quadratic })) }, ones),
        weights,
      );
    }
  return weights;
}
