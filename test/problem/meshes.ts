import { version2 } from "../mesh/tools.js";

/** Ways to fill a square or a cube: Gmsh element types, with corners as bits (x = 1, y = 2, z = 4) and 8 for the centre. */
const FILLINGS = {
  triangles: [[2, "012 132"]],
  quadrilaterals: [[3, "0132"]],
  tetrahedra: [[4, "0137 0157 0237 0267 0457 0467"]],
  hexahedra: [[5, "01324576"]],
  prisms: [[6, "013457 032476"]],
  pyramids: [[7, "01328 45768 01548 23768 02648 13758"]],
};

/**
 * The unit square or cube in n cells a side, bent inside so that no cell is affine. Slabs across x take the fillings
 * in turn. The cells below x = 1/2 are the region "low", and the rest "high".
 */
export function gmshBox(fillings, n, bend = 0.04) {
  const dimension = FILLINGS[fillings[0]][0][0] < 4 ? 2 : 3;
  const ids = new Map();
  const idOf = (index) => ids.get(index.join()) ?? ids.set(index.join(), ids.size + 1).size;
  const elements = [];
  for (let cell = 0; cell < n ** dimension; cell++) {
    const low = [0, 1, 2].map((axis) => Math.floor(cell / n ** axis) % n);
    const nodeAt = (corner) => idOf(low.map((start, axis) => start + (corner === "8" ? 0.5 : (corner >> axis) & 1)));
    for (const [type, pieces] of FILLINGS[fillings[low[0] % fillings.length]])
      for (const piece of pieces.split(" "))
        elements.push([type, 2 * low[0] < n ? 1 : 2, [...piece].map(nodeAt).join(" ")]);
  }
  const nodes = [...ids.keys()].map((key) => {
    const point = key.split(",").map((index) => index / n);
    const bulge = point.slice(0, dimension).reduce((product, x) => product * Math.sin(Math.PI * x), bend);
    return point.map((x, axis) => (axis < dimension ? x + (axis % 2 ? -bulge : bulge) : 0)).join(" ");
  });
  return version2(nodes, elements, [`${dimension} 1 "low"`, `${dimension} 2 "high"`]);
}
