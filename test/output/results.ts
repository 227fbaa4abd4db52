import { boxMesh } from "../../src/mesh/box.js";
import { sample } from "../mesh/tools.js";

export const boxOf = (size, cells, order = 1, cut = "simplices") =>
  boxMesh({ origin: size.map(() => 0), size, cells }, cut, order);

/** Fields from formulas of the coordinates. */
export const fieldsOn = (mesh, formulas) =>
  Object.fromEntries(
    Object.entries(formulas).map(([name, formula]) => [
      name,
      { min: 0, max: 0, mean: 0, values: sample(mesh.coordinates, mesh.dimension, formula) },
    ]),
  );

export const resultsOn = (mesh, formulas, more = {}) => ({
  mesh,
  location: "node",
  fields: fieldsOn(mesh, formulas),
  ...more,
});

/** The same cells, with each node moved to a point that may have more axes. */
export function mapped(mesh, move) {
  const { dimension, coordinates, blocks, order } = mesh;
  const points = Array.from({ length: coordinates.length / dimension }, (_, node) =>
    move(...coordinates.subarray(node * dimension, (node + 1) * dimension)),
  );
  return { dimension: points[0].length, coordinates: Float64Array.from(points.flat()), blocks, groups: [], order };
}
