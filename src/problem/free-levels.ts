import { type SparseMatrix, transpose } from "../linalg/sparse.js";
import { describePlace } from "./model.js";
import type { System } from "./system.js";

/** A connected part of one field that nothing ties to a level, so that the Jacobian is singular. */
export interface FreePiece {
  readonly field: number;
  readonly unknowns: Int32Array;
  /** Whether its equations add up to something that no unknown changes, which must then be zero. */
  readonly conserves: boolean;
}

export function describePiece(system: System, { field, unknowns }: FreePiece): string {
  const place = describePlace(system, system.layout.nodeOf(unknowns[0]));
  return system.fields[field] + (unknowns.length < system.nodeCount ? ` in the part at ${place}` : "");
}

/** A sum of entries below this share of their sizes is rounding, even in two floats. */
const CANCELLED = 1e-12;

/** For each free unknown, the first one of its field that the Jacobian ties it to, and -1 for a fixed one. */
function connect({ layout, fixed }: System, { starts, columns, values }: SparseMatrix): Int32Array {
  const { fieldOf } = layout;
  const parents = Int32Array.from(fixed, (isFixed, i) => (isFixed ? -1 : i));
  const rootOf = (from: number): number => {
    let i = from;
    while (parents[i] !== i) i = parents[i] = parents[parents[i]];
    return i;
  };
  const join = (ties: (row: number, k: number) => boolean): void => {
    for (let row = 0; row < fixed.length; row++)
      for (let k = starts[row]; k < starts[row + 1] && !fixed[row]; k++) {
        if (fixed[columns[k]] || fieldOf[columns[k]] !== fieldOf[row] || !ties(row, k)) continue;
        const [a, b] = [rootOf(row), rootOf(columns[k])];
        parents[Math.max(a, b)] = Math.min(a, b);
      }
  };
  // A pressure has no entries of its own, and hangs together through the mesh.
  const hasOwnBlock = new Uint8Array(layout.fieldCount);
  join((row, k) => {
    if (values[k] !== 0) hasOwnBlock[fieldOf[row]] = 1;
    return values[k] !== 0;
  });
  join((row) => !hasOwnBlock[fieldOf[row]]);
  return parents.map((parent, i) => (parent < 0 ? -1 : rootOf(i)));
}

/** 1 for each piece whose entries do not add up to zero in some free row. */
function heldPieces({ starts, columns, values }: SparseMatrix, pieceOf: Int32Array): Uint8Array {
  const held = new Uint8Array(pieceOf.length);
  const [sums, sizes] = [new Float64Array(pieceOf.length), new Float64Array(pieceOf.length)];
  for (let row = 0; row < pieceOf.length; row++) {
    if (pieceOf[row] < 0) continue;
    for (let k = starts[row]; k < starts[row + 1]; k++) {
      const piece = pieceOf[columns[k]];
      if (piece < 0) continue;
      sums[piece] += values[k];
      sizes[piece] += Math.abs(values[k]);
    }
    for (let k = starts[row]; k < starts[row + 1]; k++) {
      const piece = pieceOf[columns[k]];
      if (piece < 0) continue;
      if (!(Math.abs(sums[piece]) <= CANCELLED * sizes[piece])) held[piece] = 1;
      sums[piece] = sizes[piece] = 0;
    }
  }
  return held;
}

/**
 * The pieces whose indicator the Jacobian maps to zero, from the right or from the left. Lone unknowns are left out.
 */
export function findFreePieces(system: System, jacobian: SparseMatrix): FreePiece[] {
  const pieceOf = connect(system, jacobian);
  const [inRows, inColumns] = [jacobian, transpose(jacobian)].map((matrix) => heldPieces(matrix, pieceOf));
  const members = new Map<number, number[]>();
  pieceOf.forEach((piece, unknown) => {
    if (piece < 0 || (inRows[piece] && inColumns[piece])) return;
    if (piece === unknown) members.set(piece, []);
    members.get(piece)?.push(unknown);
  });
  return [...members]
    .filter(([, unknowns]) => unknowns.length > 1)
    .map(([piece, unknowns]) => ({
      field: system.layout.fieldOf[piece],
      unknowns: Int32Array.from(unknowns),
      conserves: !inColumns[piece],
    }));
}
