import { merge } from "../common/merge.js";
import { clamp } from "../common/numbers.js";
import { boxMesh } from "./box.js";
import type { Box, Mesh } from "./mesh.js";
import { latticePoints } from "./points.js";

/** Some cells of a box as a mesh of their own, with the box's numbers for its nodes and cells. */
export interface Patch {
  readonly mesh: Mesh;
  nodeOf(node: number): number;
  cellOf(cell: number): number;
}

/** The cell of a box's mesh that is nearest to a point, and those around it. */
export function patchAround(whole: Mesh, box: Box, point: readonly number[]): Patch {
  const { order = 1, ticks = [], blocks } = whole;
  const nearest = box.cells.map((count, axis) =>
    clamp(Math.floor(((point[axis] - box.origin[axis]) / box.size[axis]) * count), 0, count - 1),
  );
  const from = nearest.map((cell) => Math.max(0, cell - 1));
  const cells = nearest.map((cell, axis) => Math.min(box.cells[axis], cell + 2) - from[axis]);
  const own = ticks.map((all, axis) => all.subarray(order * from[axis], order * (from[axis] + cells[axis]) + 1));
  const inWhole = (item: number, counts: readonly number[], wholeCounts: readonly number[], each: number): number => {
    let [rest, number, stride] = [item, 0, 1];
    for (const [axis, count] of counts.entries()) {
      number += ((rest % count) + each * from[axis]) * stride;
      [rest, stride] = [Math.floor(rest / count), stride * wholeCounts[axis]];
    }
    // What is left counts the blocks.
    return number + rest * stride;
  };
  const [counts, wholeCounts] = [own, ticks].map((lines) => lines.map(({ length }) => length));
  return {
    mesh: merge(boxMesh({ ...box, cells }, blocks.length > 1 ? "simplices" : "whole", order), latticePoints(own)),
    nodeOf: (node) => inWhole(node, counts, wholeCounts, order),
    cellOf: (cell) => inWhole(cell, cells, box.cells, 1),
  };
}
