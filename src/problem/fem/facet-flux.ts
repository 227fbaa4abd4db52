import type { Mesh, Shape } from "../../mesh/mesh.js";
import { cornersOf, elementsTouching } from "../elements.js";
import type { Physics } from "../physics/physics.js";
import { addToRuns } from "../runs.js";
import { forEachElement } from "../term.js";
import { REFERENCE_CELLS } from "./reference-cells.js";

/** A cell's corners, and the position of its centre and the flux there. */
interface CellFlux {
  readonly corners: Int32Array;
  readonly centre: Float64Array;
  readonly flux: Float64Array;
}

/** At right angles to the tangents, and as long as the measure that they span. */
function normalTo([a, b]: readonly (readonly number[])[]): number[] {
  if (!a) return [1];
  return b ? [0, 1, 2].map((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]) : [a[1], -a[0]];
}

/** The integral over a facet of its normal, either way round, times one corner's shape function. */
function areaVector({ coordinates, dimension }: Mesh, shape: Shape, nodes: Int32Array, corner: number): number[] {
  const area: number[] = Array(dimension).fill(0);
  const along = (row: readonly number[]): number[] =>
    area.map((_, axis) => row.reduce((sum, slope, k) => sum + slope * coordinates[nodes[k] * dimension + axis], 0));
  for (const { weight, values, slopes } of REFERENCE_CELLS[shape])
    for (const [axis, part] of normalTo(slopes.map(along)).entries()) area[axis] += weight * values[corner] * part;
  return area;
}

function cellsAround(
  physics: Physics,
  field: number,
  state: Float64Array,
  marked: Uint8Array,
): Map<number, CellFlux[]> {
  const laws = physics.laws();
  const around = new Map<number, CellFlux[]>();
  for (const { term, point } of physics.centres()) {
    const runs: number[] = [];
    for (const cell of elementsTouching(term, marked)) addToRuns(runs, cell);
    const exprs = [...point.position, ...laws.at(term.graph, point, laws.ofFields[field].flux)];
    forEachElement(term, exprs, { state, runs }, (values, element) => {
      const [centre, flux] = [values.slice(0, laws.dimension), values.slice(laws.dimension)];
      const cell = { corners: cornersOf(term, [element]), centre, flux };
      for (const node of cell.corners) if (marked[node]) around.set(node, [...(around.get(node) ?? []), cell]);
    });
  }
  return around;
}

/**
 * Returns a function that gives what flows in at one corner of a facet, going by the flux in the cells beside it. That
 * is exact for a constant flux. The corner must be a marked node.
 */
export function facetInflows(
  mesh: Mesh,
  physics: Physics,
  field: number,
  state: Float64Array,
  marked: Uint8Array,
): (shape: Shape, nodes: Int32Array, corner: number) => number {
  const around = cellsAround(physics, field, state, marked);
  return (shape, nodes, corner) => {
    const area = areaVector(mesh, shape, nodes, corner);
    const across = (vector: ArrayLike<number>): number =>
      area.reduce((sum, part, axis) => sum + part * vector[axis], 0);
    const place = mesh.coordinates.subarray(nodes[corner] * mesh.dimension);
    return (around.get(nodes[corner]) ?? [])
      .filter(({ corners }) => nodes.every((node) => corners.includes(node)))
      .reduce((sum, { centre, flux }) => sum + Math.sign(across(centre.map((x, k) => x - place[k]))) * across(flux), 0);
  };
}
