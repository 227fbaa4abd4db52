import { type Decomposition, nodesOf } from "../../decomposition/decomposition.js";
import { numberLocally } from "../../decomposition/local-elements.js";
import { accumulate, type Pattern } from "../../linalg/sparse.js";
import type { System } from "../../problem/system.js";
import type { Gluing } from "../backend.js";
import { BORDER, FIXED } from "./local-protocol.js";
import type { Extent } from "./plan.js";

/** Where everything of a run of subdomains lies in its buffers. */
interface BatchTables {
  /** The buffers `subdomains` of subdomain.wgsl and `table` of band.wgsl. */
  readonly subdomains: Uint32Array<ArrayBuffer>;
  readonly table: Uint32Array<ArrayBuffer>;
  /** The global number of each local unknown. */
  readonly unknowns: Int32Array;
  readonly entries: number;
  readonly blocks: number;
}

export function batchTables(
  { graph, fixed, layout }: System,
  parts: Decomposition,
  extents: readonly Extent[],
  first: number,
): BatchTables {
  const stride = extents.reduce((sum, extent) => sum + extent.unknowns, 0);
  const table = new Uint32Array(extents.reduce((sum, { rows, width }) => sum + rows * width, stride));
  const unknowns = new Int32Array(stride);
  const subdomains: number[] = [];
  const placeOf = new Int32Array(layout.nodeCount);
  let [start, entries, blocks] = [0, 0, 0];
  extents.forEach((extent, index) => {
    const { rows, width } = extent;
    const s = first + index;
    subdomains.push(rows, width, extent.reach, start, entries, blocks);
    numberLocally(layout, parts, s, placeOf);
    let i = 0;
    for (const node of nodesOf(parts, s))
      for (let unknown = layout.first(node); unknown < layout.first(node + 1); unknown++, i++) {
        let at = stride + entries + i;
        let border = false;
        for (let link = graph.starts[node]; i < rows && link < graph.starts[node + 1]; link++) {
          const neighbour = graph.columns[link];
          for (let rank = 0; rank < layout.width(neighbour); rank++, at += rows) table[at] = placeOf[neighbour] + rank;
          border ||= placeOf[neighbour] >= rows;
        }
        // A short row is padded with its own column, whose entries stay 0.
        for (; i < rows && at < stride + entries + rows * width; at += rows) table[at] = i;
        unknowns[start + i] = unknown;
        table[start + i] = unknown | (fixed[unknown] ? FIXED : 0) | (border ? BORDER : 0);
      }
    start += extent.unknowns;
    entries += rows * width;
    blocks += extent.blocks;
  });
  return { subdomains: Uint32Array.from(subdomains), table, unknowns, entries, blocks };
}

/** For each unknown of the whole problem, the local unknowns of a batch that add up to it. */
export function gluingPattern(
  system: System,
  { owner }: Decomposition,
  extents: readonly Extent[],
  first: number,
  unknowns: Int32Array,
  gluing: Gluing,
): Pattern {
  const visit = (use: (local: number) => void): void => {
    for (let k = 0, start = 0; k < extents.length; start += extents[k++].unknowns)
      for (let local = start; local < start + extents[k].rows; local++)
        if (gluing === "additive" || owner[system.layout.nodeOf(unknowns[local])] === first + k) use(local);
  };
  const starts = new Int32Array(system.layout.size + 1);
  visit((local) => starts[unknowns[local] + 1]++);
  const next = accumulate(starts).slice();
  const columns = new Int32Array(starts[starts.length - 1]);
  visit((local) => {
    columns[next[unknowns[local]]++] = local;
  });
  return { starts, columns };
}
