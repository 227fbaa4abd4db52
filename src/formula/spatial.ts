// The derivatives in space, from the gradient of each entry of their operand.
import { InputError } from "../common/errors.js";
import type { Expr, Graph } from "./graph.js";
import { AXES, describeShape, isNumber, mapEntries, matrixOf, scalar, type Value, vectorOf } from "./value.js";

type Derivative = (graph: Graph, operand: Value, gradients: readonly (readonly Expr[])[]) => Value;

const gradient: Derivative = (_, operand, gradients) => {
  if (operand.columns > 1) throw new InputError("takes a number or a vector, not a matrix. Use div, dx, dy or dz.");
  if (isNumber(operand)) return vectorOf(gradients[0]);
  return matrixOf({ rows: operand.rows, columns: gradients[0].length }, (row, axis) => gradients[row][axis]);
};

const divergence: Derivative = (g, operand, gradients) => {
  const { rows, columns } = operand;
  const size = gradients[0].length;
  const ofRow = (row: number): Expr => g.sum(gradients[0].map((_, axis) => gradients[row * size + axis][axis]));
  if (columns === 1 && rows === size) return scalar(ofRow(0));
  if (columns > 1 && columns === size) return matrixOf({ rows, columns: 1 }, ofRow);
  throw new InputError(`takes a vector of ${size} or a matrix with such rows, not ${describeShape(operand)}.`);
};

function along(axis: number): Derivative {
  return (_, operand, gradients) => {
    if (axis >= gradients[0].length) throw new InputError(`has no meaning in ${gradients[0].length}D.`);
    return mapEntries(operand, (_entry, k) => gradients[k][axis]);
  };
}

export const DERIVATIVES: ReadonlyMap<string, Derivative> = new Map([
  ["grad", gradient],
  ["div", divergence],
  ...AXES.map((name, axis): [string, Derivative] => [`d${name}`, along(axis)]),
]);
