import { CORNERS, type Mesh, type Shape } from "./mesh.js";
import { cornerLists, SHAPE_DIMENSION } from "./shapes.js";

/** The corner of a shape at each corner of the unit cube, x fastest. Prisms and pyramids are collapsed cubes. */
const CUBE_CORNERS: Partial<Record<Shape, number[]>> = {
  quadrilateral: cornerLists("0132")[0],
  hexahedron: cornerLists("01324576")[0],
  prism: cornerLists("01223455")[0],
  pyramid: cornerLists("01324444")[0],
};

const GAUSS_POINTS = [0.5 - Math.sqrt(1 / 12), 0.5 + Math.sqrt(1 / 12)];

/** The corners' shape functions at a point of the reference cell, with three derivatives per corner. */
export class ShapeFunctions {
  readonly values: Float64Array;
  readonly gradients: Float64Array;
  readonly dimension: number;
  readonly isSimplex: boolean;

  constructor(private readonly shape: Shape) {
    this.values = new Float64Array(CORNERS[shape]);
    this.gradients = new Float64Array(3 * CORNERS[shape]);
    this.dimension = SHAPE_DIMENSION[shape];
    this.isSimplex = !CUBE_CORNERS[shape];
  }

  moveTo(point: ArrayLike<number>): this {
    const { values, gradients, dimension } = this;
    values.fill(0);
    gradients.fill(0);
    const cube = CUBE_CORNERS[this.shape];
    if (!cube) {
      values[0] = 1;
      for (let axis = 0; axis < dimension; axis++) {
        values[0] -= point[axis];
        values[axis + 1] = point[axis];
        gradients[axis] = -1;
        gradients[3 * (axis + 1) + axis] = 1;
      }
      return this;
    }
    for (let bits = 0; bits < cube.length; bits++) {
      const x = bits & 1 ? point[0] : 1 - point[0];
      const y = bits & 2 ? point[1] : 1 - point[1];
      const z = dimension < 3 ? 1 : bits & 4 ? point[2] : 1 - point[2];
      values[cube[bits]] += x * y * z;
      gradients[3 * cube[bits]] += (bits & 1 ? y : -y) * z;
      gradients[3 * cube[bits] + 1] += (bits & 2 ? x : -x) * z;
      gradients[3 * cube[bits] + 2] += (bits & 4 ? x : -x) * y;
    }
    return this;
  }
}

/** Points of equal weight that integrate the Jacobian determinant of a shape exactly. */
export function measureRule(shape: Shape): { points: ShapeFunctions[]; weight: number } {
  const cube = CUBE_CORNERS[shape];
  if (!cube) {
    const centre = new ShapeFunctions(shape).moveTo(Array(3).fill(1 / CORNERS[shape]));
    return { points: [centre], weight: 1 / [1, 1, 2, 6][centre.dimension] };
  }
  const points = cube.map((_, bits) =>
    new ShapeFunctions(shape).moveTo([0, 1, 2].map((axis) => GAUSS_POINTS[(bits >> axis) & 1])),
  );
  return { points, weight: 1 / points.length };
}

/** A 3 by 3 identity matrix, to hold Jacobians of any dimension in its leading block. */
export function identity(): Float64Array {
  return Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
}

/** The Jacobian of the cell whose corners start at `nodes[start]`: `out[3 * j + i]` is dx_i / dxi_j. */
export function cellJacobian(
  mesh: Mesh,
  nodes: Int32Array,
  start: number,
  at: ShapeFunctions,
  out: Float64Array,
): void {
  const { coordinates, dimension } = mesh;
  const { gradients } = at;
  const corners = at.values.length;
  for (let i = 0; i < dimension; i++) {
    const origin = coordinates[nodes[start] * dimension + i];
    let first = 0;
    let second = 0;
    let third = 0;
    for (let corner = 1; corner < corners; corner++) {
      const offset = coordinates[nodes[start + corner] * dimension + i] - origin;
      first += offset * gradients[3 * corner];
      second += offset * gradients[3 * corner + 1];
      third += offset * gradients[3 * corner + 2];
    }
    out[i] = first;
    if (dimension > 1) out[3 + i] = second;
    if (dimension > 2) out[6 + i] = third;
  }
}

export function determinant(m: Float64Array): number {
  return m[0] * (m[4] * m[8] - m[5] * m[7]) - m[1] * (m[3] * m[8] - m[5] * m[6]) + m[2] * (m[3] * m[7] - m[4] * m[6]);
}
