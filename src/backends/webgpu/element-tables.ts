import { BackendError } from "../../common/errors.js";
import { bandOf, type Decomposition } from "../../decomposition/decomposition.js";
import { numberLocally } from "../../decomposition/local-elements.js";
import { enlarged, type Pattern } from "../../linalg/sparse.js";
import type { ElementSet, System } from "../../problem/system.js";
import { NO_ELEMENT } from "./local-protocol.js";
import { rowLength } from "./plan.js";

/** The bits that a column's place within its row of the Jacobian takes. */
export function placeBitsOf(system: System): number {
  let longest = 0;
  for (let node = 0; node < system.nodeCount; node++) longest = Math.max(longest, rowLength(system, node));
  if (longest > 2 ** 16) throw new BackendError(`an equation in ${longest} unknowns is too much for WebGPU`);
  return longest > 2 ** 8 ? 16 : 8;
}

/** The columns of a set's element table. */
export function tableColumns({ arity }: ElementSet, placeBits: number): number {
  return arity + Math.ceil((arity * arity * placeBits) / 32);
}

/** Reorders each subdomain's elements into waves of `lanes` that share no node it solves for, padded with -1. */
export function intoWaves(
  system: System,
  set: ElementSet,
  parts: Decomposition,
  lists: Pattern,
  lanes: number,
): Pattern {
  if (lanes === 1) return lists;
  const { arity, nodes } = set;
  const placeOf = new Int32Array(system.nodeCount);
  const starts = new Int32Array(parts.count + 1);
  let columns = new Int32Array(2 * lists.columns.length);
  let used = 0;
  const put = (element: number): void => {
    if (used === columns.length) columns = enlarged(columns, 2 * columns.length);
    columns[used++] = element;
  };
  const waiting = lists.columns.slice();
  // For each node, the last pass that took one of its elements.
  const takenIn = new Int32Array(system.nodeCount);
  for (let s = 0, pass = 1; s < parts.count; s++) {
    numberLocally(system.layout, parts, s, placeOf);
    const size = bandOf(system.layout, parts, s).rows;
    for (let end = lists.starts[s + 1]; end > lists.starts[s]; pass++) {
      let kept = lists.starts[s];
      for (let k = kept; k < end; k++) {
        const first = waiting[k] * arity;
        let free = true;
        for (let c = first; free && c < first + arity; c++) free = takenIn[nodes[c]] !== pass;
        if (free) {
          for (let c = first; c < first + arity; c++) if (placeOf[nodes[c]] < size) takenIn[nodes[c]] = pass;
          put(waiting[k]);
        } else waiting[kept++] = waiting[k];
      }
      end = kept;
      while (used % lanes !== 0) put(-1);
    }
    starts[s + 1] = used;
  }
  return { starts, columns: columns.subarray(0, used) };
}

/** The table of element.wgsl for subdomains `first` to `end - 1`, whose elements `lists` gives. */
export function elementTable(
  { graph, nodeCount, layout }: System,
  set: ElementSet,
  parts: Decomposition,
  lists: Pattern,
  placeBits: number,
  [first, end]: readonly [number, number],
): Uint32Array<ArrayBuffer> {
  const { arity, nodes } = set;
  const offset = lists.starts[first];
  const slots = lists.starts[end] - offset;
  const head = end - first + 1;
  const table = new Uint32Array(head + slots * tableColumns(set, placeBits));
  const placeOf = new Int32Array(nodeCount);
  for (let s = first; s < end; s++) {
    table[s - first + 1] = lists.starts[s + 1] - offset;
    numberLocally(layout, parts, s, placeOf);
    for (let k = lists.starts[s]; k < lists.starts[s + 1]; k++) {
      const at = head + k - offset;
      const corners = lists.columns[k] * arity;
      if (corners < 0) table[at] = NO_ELEMENT;
      for (let a = 0; corners >= 0 && a < arity; a++) {
        table[at + a * slots] = placeOf[nodes[corners + a]];
        const row = graph.starts[nodes[corners + a]];
        for (let b = 0; b < arity; b++) {
          let place = 0;
          for (let link = row; graph.columns[link] < nodes[corners + b]; link++)
            place += layout.width(graph.columns[link]);
          const bit = (a * arity + b) * placeBits;
          table[at + (arity + (bit >> 5)) * slots] |= place << (bit & 31);
        }
      }
    }
  }
  return table;
}

/** The data of `elements`, a column after another, each in units of 2^exponent. */
export function elementData(
  { data }: ElementSet,
  elements: Int32Array,
  exponents: readonly number[],
): Float32Array<ArrayBuffer> {
  const out = new Float32Array(data.length * elements.length);
  data.forEach((column, c) => {
    const factor = Number.isFinite(exponents[c]) ? 2 ** -exponents[c] : 1;
    for (let k = 0, at = c * elements.length; k < elements.length; k++, at++)
      if (elements[k] >= 0) out[at] = factor * column[elements[k]];
  });
  return out;
}
