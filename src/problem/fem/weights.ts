import { productOf } from "../../common/numbers.js";
import { type Box, nodeCount } from "../../mesh/mesh.js";
import { listedWeights, sumOf, type Weights } from "../weights.js";
import { moments } from "./cells.js";
import type { ElementSpace } from "./space.js";

const FACTORIALS = [1, 1, 2, 6, 24];

/** Of a cell's d! simplices, k! (d - k)! meet at a corner that is at the upper end of k axes. */
function boxWeights({ size, cells }: Box): Weights {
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
  // A node's weight depends only on whether it is at the low end, within, or at the high end of each axis.
  const kinds = Array.from({ length: 3 ** dimension }, (_, kind) =>
    weightAt(cells.map((count, axis) => (count * (Math.floor(kind / 3 ** axis) % 3)) / 2)),
  );
  const [nx, ny = 0, nz = 0] = cells;
  const kindAlong = (index: number, count: number): number => (index === 0 ? 0 : index < count ? 1 : 2);
  return {
    total: productOf(size),
    integrate(values, from, to): number {
      let sum = 0;
      for (let node = from, end = from; node < to; node = end) {
        const [x, line] = [node % (nx + 1), Math.floor(node / (nx + 1))];
        const across = kindAlong(line % (ny + 1), ny) + 3 * kindAlong(Math.floor(line / (ny + 1)), nz);
        end = Math.min(to, node + (kindAlong(x, nx) === 1 ? nx - x : 1));
        sum += kinds[kindAlong(x, nx) + 3 * across] * sumOf(values, node, end);
      }
      return sum;
    },
  };
}

/** The integral of each node's shape function. */
export function shapeIntegrals(space: ElementSpace): Float64Array {
  const weights = new Float64Array(nodeCount(space.mesh));
  for (const rule of space.cellRules()) {
    const ones = rule.points.map(() => rule.term.graph.one);
    rule.term.addToCorners(
      moments({ ...rule, points: rule.points.map((point) => ({ ...point, ...point.quadratic })) }, ones),
      weights,
    );
  }
  return weights;
}

export function nodeWeights(space: ElementSpace): Weights {
  return space.mesh.box && space.order === 1 ? boxWeights(space.mesh.box) : listedWeights(shapeIntegrals(space));
}
