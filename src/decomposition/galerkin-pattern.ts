import { type Pattern, rowCount, transpose } from "../linalg/sparse.js";
import { neighboursIn } from "../problem/neighbours.js";
import type { System } from "../problem/system.js";
import type { CoarseSpace, Hats } from "./coarse-space.js";

/** Collects rows, with each column once. `list` gives the columns of one. */
function collect(size: number, list: (row: number, add: (column: number) => void) => void): Pattern {
  const [starts, listedIn] = [new Int32Array(size + 1), new Int32Array(size).fill(-1)];
  const columns: number[] = [];
  let row = 0;
  const add = (column: number): void => {
    if (listedIn[column] !== row) columns.push(column);
    listedIn[column] = row;
  };
  for (; row < size; row++) {
    list(row, add);
    starts[row + 1] = columns.length;
  }
  return { starts, columns: Int32Array.from(columns) };
}

/** Under a stencil of single steps, a hat meets those at the next crossings. */
function ofHats({ axes, columnOf }: Hats, size: number, fields: number): Pattern {
  const [nx, ny, nz] = axes.map(({ lines }) => lines.length);
  const crossingOf = new Int32Array(size);
  for (const [hat, column] of columnOf.entries()) if (column >= 0) crossingOf[column] = Math.floor(hat / fields);
  return collect(size, (row, add) => {
    const crossing = crossingOf[row];
    const [x, y, z] = [crossing % nx, Math.floor(crossing / nx) % ny, Math.floor(crossing / nx / ny)];
    for (let k = Math.max(z - 1, 0); k < Math.min(z + 2, nz); k++)
      for (let j = Math.max(y - 1, 0); j < Math.min(y + 2, ny); j++) {
        const line = nx * (j + ny * k);
        for (let hat = fields * (line + Math.max(x - 1, 0)); hat < fields * (line + Math.min(x + 2, nx)); hat++)
          if (columnOf[hat] >= 0) add(columnOf[hat]);
      }
  });
}

function ofTable(system: System, { prolongation }: CoarseSpace): Pattern {
  const { layout } = system;
  const [supports, neighbours] = [transpose(prolongation), neighboursIn(system)];
  const reachedBy = new Int32Array(system.nodeCount).fill(-1);
  return collect(prolongation.width, (row, add) => {
    const reach = (node: number): void => {
      if (reachedBy[node] === row) return;
      reachedBy[node] = row;
      const end = prolongation.starts[layout.first(node + 1)];
      for (let k = prolongation.starts[layout.first(node)]; k < end; k++) add(prolongation.columns[k]);
    };
    for (let k = supports.starts[row]; k < supports.starts[row + 1]; k++)
      neighbours(layout.nodeOf(supports.columns[k]), reach);
  });
}

/** Where P0^T J P0 can be other than zero. It is symmetric. */
export function galerkinPattern(system: System, space: CoarseSpace): Pattern {
  const { hats, fields } = space;
  return hats && system.lattice?.steps ? ofHats(hats, fields.length, system.fields.length) : ofTable(system, space);
}

/**
 * Colours the columns of a symmetric pattern so that no row has two alike. A product with all columns of one colour
 * then shows each of their entries (Curtis, Powell and Reid, 1974).
 */
export function colourColumns(pattern: Pattern): Int32Array {
  const { starts, columns } = pattern;
  const colours = new Int32Array(rowCount(pattern)).fill(-1);
  // By a colour's number plus one, the last column that could not take it.
  const barred = new Int32Array(colours.length + 2).fill(-1);
  for (let column = 0; column < colours.length; column++) {
    for (let k = starts[column]; k < starts[column + 1]; k++)
      for (let l = starts[columns[k]], end = starts[columns[k] + 1]; l < end; l++)
        barred[colours[columns[l]] + 1] = column;
    let colour = 0;
    while (barred[colour + 1] === column) colour++;
    colours[column] = colour;
  }
  return colours;
}
