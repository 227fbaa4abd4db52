import { bandOf, type Decomposition, nodesOf } from "../../../decomposition/decomposition.js";
import { numberLocally } from "../../../decomposition/local-elements.js";
import { type Neighbours, neighboursIn } from "../../../problem/neighbours.js";
import type { System } from "../../../problem/system.js";

/** The parts of a local unknown's role, below its place among the owned. */
export const ROLE = { FIELD_MASK: 127, BORDER: 128 } as const;
const OWNED_BIT = 8;

/** What subdomains that are translates of each other share. subdomain.wgsl explains the names. */
export interface Shape {
  readonly rows: number;
  readonly width: number;
  readonly reach: number;
  readonly unknowns: number;
  readonly owned: number;
  /** Its part of `table`, with the global numbers of its first subdomain. */
  readonly words: Uint32Array;
}

function shapeOf(system: System, parts: Decomposition, s: number, neighbours: Neighbours, placeOf: Int32Array): Shape {
  const { layout } = system;
  const nodes = nodesOf(parts, s);
  const solved = nodes.subarray(0, parts.sizes[s]);
  const { rows, bandwidth } = bandOf(layout, parts, s);
  const unknowns = layout.countAt(nodes);
  const owned = layout.countAt(solved.filter((node) => parts.owner[node] === s));
  numberLocally(layout, parts, s, placeOf);
  const [columns, starts] = [[] as number[], [0]];
  const list = (neighbour: number): void => {
    const end = placeOf[neighbour] + layout.width(neighbour);
    for (let column = placeOf[neighbour]; column < end; column++) columns.push(column);
  };
  let width = 0;
  for (let k = 0; k < solved.length; k++) {
    neighbours(solved[k], list);
    starts.push(columns.length);
    width = Math.max(width, columns.length - starts[k]);
  }

  const [ownedAt, columnsAt] = [2 * unknowns, 2 * unknowns + owned];
  const words = new Uint32Array(columnsAt + width * rows);
  for (let k = 0, i = 0, place = 0; k < nodes.length; k++)
    for (const field of layout.fieldsAt(nodes[k])) {
      let role = field;
      for (let entry = 0; i < rows && entry < width; entry++) {
        // A short row is padded with its own column, whose entries stay 0.
        const column = starts[k] + entry < starts[k + 1] ? columns[starts[k] + entry] : i;
        words[columnsAt + entry * rows + i] = column;
        if (column >= rows) role |= ROLE.BORDER;
      }
      if (i < rows && parts.owner[nodes[k]] === s) {
        words[ownedAt + place++] = i;
        role |= place << OWNED_BIT;
      }
      words[i] = layout.unknown(nodes[k], field);
      words[unknowns + i++] = role;
    }
  return { rows, width, reach: Math.ceil(bandwidth / 4), unknowns, owned, words };
}

/** The shape of each subdomain. Translates have the same object. */
export function findShapes(system: System, parts: Decomposition): Shape[] {
  const [neighbours, placeOf] = [neighboursIn(system), new Int32Array(system.nodeCount)];
  const shapes: Shape[] = [];
  for (const [s, model] of parts.models.entries())
    shapes.push(model === s ? shapeOf(system, parts, s, neighbours, placeOf) : shapes[model]);
  return shapes;
}

export function largest(shapes: readonly Shape[], key: Exclude<keyof Shape, "words">): number {
  return shapes.reduce((most, shape) => Math.max(most, shape[key]), 0);
}

/** The global numbers of the unknowns that a subdomain owns, less that of its first unknown. */
export function ownedOffsets({ words, unknowns, owned }: Shape): Int32Array {
  return Int32Array.from(words.subarray(2 * unknowns, 2 * unknowns + owned), (row) => words[row] - words[0]);
}

/** Gives subdomains that solve for a node in common different colours. */
export function colourSubdomains(parts: Decomposition): Int32Array {
  const colours = new Int32Array(parts.count).fill(-1);
  const takenBy = new Int32Array(parts.owner.length).fill(-1);
  for (let colour = 0; colours.includes(-1); colour++)
    for (let s = 0; s < parts.count; s++) {
      const solved = nodesOf(parts, s).subarray(0, parts.sizes[s]);
      if (colours[s] >= 0 || solved.some((node) => takenBy[node] === colour)) continue;
      colours[s] = colour;
      for (const node of solved) takenBy[node] = colour;
    }
  return colours;
}
