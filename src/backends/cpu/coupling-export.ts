import { accumulate, type SparseMatrix } from "../../linalg/sparse.js";
import type { CoarseBlocks } from "./coarse-blocks.js";
import type { Machine } from "./machine.js";

/** Flags the entries of the blocks' P0^T J that can be other than zero. */
function structure({ records }: Machine, { blocks, coupling }: CoarseBlocks): Uint8Array {
  const used = new Uint8Array(coupling.length);
  for (const [s, { basis, stride, coupling: first }] of blocks.entries()) {
    const { owned, starts, columns } = records.shapeOf[s];
    for (const i of owned)
      for (let p = basis.starts[i]; p < basis.starts[i + 1]; p++)
        for (let k = starts[i]; k < starts[i + 1]; k++) used[first + columns[k] * stride + basis.columns[p]] = 1;
  }
  return used;
}

/** Returns a function that gives the blocks' P0^T J as one matrix, for a GPU. A row may name a column more than once. */
export function couplingExporter(machine: Machine, coarse: CoarseBlocks): () => SparseMatrix {
  const { blocks, coupling, couplingScales, remainders } = coarse;
  const used = structure(machine, coarse);
  const starts = new Int32Array(coarse.prolongation.width + 1);
  for (const { functions, rows, stride, reach, coupling: first } of blocks)
    for (let row = 0; row < rows; row++)
      for (let j = 0; j < reach; j++) starts[functions[row] + 1] += used[first + j * stride + row];
  const count = accumulate(starts)[starts.length - 1];
  const matrix = { width: machine.unknowns, starts, columns: new Int32Array(count), values: new Float64Array(count) };
  return () => {
    const { columns, values } = matrix;
    const scales = machine.fieldScales;
    const next = starts.slice();
    const lost = new Float64Array(scales.length);
    for (const [s, { functions, rows, stride, reach, coupling: first, partial }] of blocks.entries()) {
      const unknowns = machine.records.unknownsOf(s);
      for (let row = 0; row < rows; row++) {
        // Each field's first entry takes back what rounding took from the field's sum.
        for (let field = 0; field < scales.length; field++)
          lost[field] = remainders[partial * scales.length + field * stride + row];
        for (let j = 0, source = first + row; j < reach; j++, source += stride) {
          if (!used[source]) continue;
          const target = next[functions[row]]++;
          columns[target] = unknowns[j];
          const field = machine.records.shapeOf[s].fields[j];
          values[target] = ((coupling[source] + lost[field]) * couplingScales[partial + row]) / scales[field];
          lost[field] = 0;
        }
      }
    }
    return matrix;
  };
}
