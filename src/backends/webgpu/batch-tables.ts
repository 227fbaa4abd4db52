import type { Decomposition } from "../../decomposition/decomposition.js";
import { numberLocally } from "../../decomposition/local-elements.js";
import { accumulate, type Pattern } from "../../linalg/sparse.js";
import { type System, unknownCount } from "../../problem/system.js";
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
  { graph, fixed, nodeCount, fields: names }: System,
  parts: Decomposition,
  extents: readonly Extent[],
  first: number,
): BatchTables {
  const fields = names.length;
  const stride = extents.reduce((sum, extent) => sum + extent.unknowns, 0);
  const table = new Uint32Array(extents.reduce((sum, { rows, width }) => sum + rows * width, stride));
  const unknowns = new Int32Array(stride);
  const subdomains: number[] = [];
  const placeOf = new Int32Array(nodeCount);
  let [start, entries, blocks] = [0, 0, 0];
  extents.forEach((extent, index) => {
    const { rows, width } = extent;
    const s = first + index;
    subdomains.push(rows, width, extent.reach, start, entries, blocks);
    numberLocally(parts, s, placeOf);
    for (let k = parts.starts[s], i = 0; k < parts.starts[s + 1]; k++)
      for (let field = 0, node = parts.nodes[k]; field < fields; field++, i++) {
        const unknown = node * fields + field;
        let at = stride + entries + i;
        let border = false;
        // A short row is padded with its own column, whose entries stay 0.
        for (let link = graph.starts[node], count = 0; i < rows && count < width; link++)
          for (let other = 0; other < fields; other++, count++, at += rows) {
            const column = link < graph.starts[node + 1] ? placeOf[graph.columns[link]] * fields + other : i;
            table[at] = column;
            border ||= column >= rows;
          }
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
  const fields = system.fields.length;
  const visit = (use: (local: number) => void): void => {
    for (let k = 0, start = 0; k < extents.length; start += extents[k++].unknowns)
      for (let local = start; local < start + extents[k].rows; local++)
        if (gluing === "additive" || owner[Math.floor(unknowns[local] / fields)] === first + k) use(local);
  };
  const starts = new Int32Array(unknownCount(system) + 1);
  visit((local) => starts[unknowns[local] + 1]++);
  const next = accumulate(starts).slice();
  const columns = new Int32Array(starts[starts.length - 1]);
  visit((local) => {
    columns[next[unknowns[local]]++] = local;
  });
  return { starts, columns };
}
