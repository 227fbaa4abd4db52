// Vectors and matrices of expressions.
import { InputError } from "../common/errors.js";
import { quote } from "../common/suggest.js";
import type { Expr, Graph } from "./graph.js";
import {
  AXES,
  componentNames,
  describeShape,
  inShape,
  isNumber,
  mapEntries,
  matrixOf,
  rowOf,
  scalar,
  type Value,
  vectorOf,
} from "./value.js";

function at({ columns, entries }: Value, row: number, column: number): Expr {
  return entries[row * columns + column];
}

export function pairs(g: Graph, a: Value, b: Value, combine: (a: Expr, b: Expr) => Expr): Value {
  const left = inShape(g, a, b) ?? a;
  const right = inShape(g, b, left);
  if (right) return mapEntries(left, (entry, k) => combine(entry, right.entries[k]));
  const lacksIdentity = [a, b].some(isNumber) && [a, b].some(({ columns }) => columns > 1);
  const advice = lacksIdentity ? " Multiply the number by I." : "";
  throw new InputError(`cannot combine ${describeShape(a)} with ${describeShape(b)}.${advice}`);
}

/** What square brackets make: a vector of numbers, or a matrix of rows. */
export function stack(g: Graph, items: readonly Value[]): Value {
  const columns = items.reduce((most, { rows }) => Math.max(most, rows), 1);
  const entries = items.flatMap((item) => {
    const row = inShape(g, item, { rows: columns, columns: 1 });
    if (row) return row.entries;
    throw new InputError(
      `takes numbers, or rows of one length as in [[a, b], [c, d]], but holds ${describeShape(item)}.`,
    );
  });
  return { rows: items.length, columns, entries };
}

/** `name` is as in `componentNames`. */
export function component(value: Value, name: string, dimension?: number): Value {
  const names = isNumber(value) && dimension === 1 ? ["x", "xx"] : componentNames(value);
  if (!names.includes(name)) {
    const advice = names.length > 0 ? ` Choose from ${names.map((other) => quote(`.${other}`)).join(", ")}.` : "";
    throw new InputError(`is not a component of ${describeShape(value)}.${advice}`);
  }
  return scalar(at(value, AXES.indexOf(name[0]), AXES.indexOf(name[1] ?? "x")));
}

export function identity(g: Graph, size: number): Value {
  return matrixOf({ rows: size, columns: size }, (i, j) => (i === j ? g.one : g.zero));
}

export function transpose(a: Value): Value {
  return matrixOf({ rows: a.columns, columns: a.rows }, (i, j) => at(a, j, i));
}

export function multiply(g: Graph, a: Value, b: Value): Value {
  if (isNumber(a)) return mapEntries(b, (entry) => g.mul(a.entries[0], entry));
  if (isNumber(b)) return multiply(g, b, a);
  if (a.columns === 1 && b.columns === 1)
    throw new InputError("cannot multiply two vectors. Use dot(v, w) or outer(v, w).");
  if (a.columns !== b.rows) {
    const advice = a.columns === 1 ? " Write A * v, or transpose(A) * v." : "";
    throw new InputError(`cannot multiply ${describeShape(a)} by ${describeShape(b)}.${advice}`);
  }
  const columns = transpose(b);
  return matrixOf({ rows: a.rows, columns: b.columns }, (i, j) => g.dot(rowOf(a, i), rowOf(columns, j)));
}

export function inner(g: Graph, a: Value, b: Value): Expr {
  return g.sum(pairs(g, a, b, (p, q) => g.mul(p, q)).entries);
}

function checkVectors(values: readonly Value[], advice = ""): void {
  if (values.some(({ columns }) => columns > 1)) throw new InputError(`takes vectors, not matrices.${advice}`);
}

export function dot(g: Graph, a: Value, b: Value): Expr {
  checkVectors([a, b], " Write A * v, A * B or inner(A, B).");
  return inner(g, a, b);
}

export function outer(g: Graph, a: Value, b: Value): Value {
  checkVectors([a, b]);
  return matrixOf({ rows: a.rows, columns: b.rows }, (i, j) => g.mul(a.entries[i], b.entries[j]));
}

/** In 2D it is the one component that is not zero. */
export function cross(g: Graph, a: Value, b: Value): Value {
  checkVectors([a, b]);
  if (a.rows !== b.rows || (a.rows !== 2 && a.rows !== 3))
    throw new InputError(`takes two vectors of 2 or two of 3, not ${describeShape(a)} and ${describeShape(b)}.`);
  const area = (i: number, j: number): Expr =>
    g.sub(g.mul(a.entries[i], b.entries[j]), g.mul(a.entries[j], b.entries[i]));
  return vectorOf(a.rows === 2 ? [area(0, 1)] : [area(1, 2), area(2, 0), area(0, 1)]);
}

function sizeOfSquare(a: Value): number {
  if (a.rows !== a.columns) throw new InputError(`takes a square matrix, not ${describeShape(a)}.`);
  return a.rows;
}

export function trace(g: Graph, a: Value): Expr {
  return g.sum(Array.from({ length: sizeOfSquare(a) }, (_, i) => at(a, i, i)));
}

export function symmetricPart(g: Graph, a: Value): Value {
  sizeOfSquare(a);
  return matrixOf(a, (i, j) => (i === j ? at(a, i, i) : g.scale(0.5, g.add(at(a, i, j), at(a, j, i)))));
}

export function cofactor(g: Graph, a: Value, i: number, j: number): Expr {
  if (a.rows === 1) return g.one;
  if (a.rows === 2) return i === j ? at(a, 1 - i, 1 - j) : g.neg(at(a, 1 - i, 1 - j));
  const after = (down: number, across: number): Expr => at(a, (i + down) % 3, (j + across) % 3);
  return g.sub(g.mul(after(1, 1), after(2, 2)), g.mul(after(1, 2), after(2, 1)));
}

export function determinant(g: Graph, a: Value): Expr {
  if (sizeOfSquare(a) > 3) throw new InputError(`takes a matrix of up to 3 by 3, not ${describeShape(a)}.`);
  return g.sum(rowOf(a, 0).map((entry, j) => g.mul(entry, cofactor(g, a, 0, j))));
}

export function inverse(g: Graph, a: Value): Value {
  const reciprocal = g.div(g.one, determinant(g, a));
  return matrixOf(a, (i, j) => g.mul(reciprocal, cofactor(g, a, j, i)));
}
