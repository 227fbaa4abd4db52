import { bandOf, type Decomposition, nodesOf } from "../../decomposition/decomposition.js";
import { BandLU } from "../../linalg/band-lu.js";
import type { Pattern, SparseMatrix } from "../../linalg/sparse.js";
import type { System } from "../../problem/system.js";
import type { Gluing } from "../backend.js";

/** What the local matrices of one System share. */
interface Structure {
  readonly system: System;
  readonly parts: Decomposition;
  readonly pattern: Pattern;
  /** Scratch, a number per unknown. */
  readonly placeOf: Int32Array;
}

/** One subdomain's rows of the Jacobian, each divided by its magnitude: A_i factored, and B_i beside it. */
export class LocalMatrix {
  /** The global number of each unknown that the subdomain solves for. */
  readonly unknowns: Int32Array;
  /** The field of each. */
  readonly fields: Uint8Array;
  /** 1 where the subdomain owns that unknown. */
  readonly owned: Uint8Array;
  /** What each row was multiplied by; 0 for a fixed unknown. */
  readonly rowScales: Float64Array;
  /** Of A_i, with each column multiplied by its field's scale. */
  readonly factors: BandLU;
  /** B_i, with global column numbers. */
  readonly halo: SparseMatrix;
  /** For each entry of the subdomain's rows, its column in A_i, or -1 if it belongs to B_i. */
  private readonly localColumns: Int32Array;

  constructor(
    private readonly structure: Structure,
    subdomain: number,
  ) {
    const { system, parts, pattern, placeOf } = structure;
    const { layout } = system;
    const { rows: size, bandwidth } = bandOf(layout, parts, subdomain);
    const withHalo = layout.unknownsAt(nodesOf(parts, subdomain));
    for (let i = 0; i < withHalo.length; i++) placeOf[withHalo[i]] = i;
    this.unknowns = withHalo.subarray(0, size);
    this.fields = Uint8Array.from(this.unknowns, (unknown) => layout.fieldOf[unknown]);
    this.owned = Uint8Array.from(this.unknowns, (unknown) => Number(parts.owner[layout.nodeOf(unknown)] === subdomain));
    this.rowScales = new Float64Array(size);
    this.factors = new BandLU(size, bandwidth);
    const [local, outside, starts]: number[][] = [[], [], [0]];
    for (const row of this.unknowns) {
      for (let k = pattern.starts[row]; k < pattern.starts[row + 1]; k++) {
        const column = pattern.columns[k];
        const place = placeOf[column];
        local.push(place < size ? place : -1);
        if (place >= size) outside.push(column);
      }
      starts.push(outside.length);
    }
    this.localColumns = Int32Array.from(local);
    const values = new Float64Array(outside.length);
    this.halo = {
      width: system.fixed.length,
      starts: Int32Array.from(starts),
      columns: Int32Array.from(outside),
      values,
    };
  }

  /** A row that vanishes, or is not finite, is scaled like the largest and takes a unit diagonal. */
  factor(jacobian: Float64Array, scales: Float64Array): void {
    const { unknowns, rowScales, factors, halo, localColumns } = this;
    const { starts, columns } = this.structure.pattern;
    const { fixed, layout } = this.structure.system;
    const { fieldOf } = layout;
    let largest = 0;
    for (let i = 0; i < unknowns.length; i++) {
      let magnitude = 0;
      for (let k = starts[unknowns[i]]; k < starts[unknowns[i] + 1]; k++)
        magnitude += Math.abs(jacobian[k]) * scales[fieldOf[columns[k]]];
      const usable = !fixed[unknowns[i]] && Number.isFinite(magnitude) && magnitude > 1e-290;
      rowScales[i] = usable ? 1 / magnitude : 0;
      if (usable) largest = Math.max(largest, magnitude);
    }
    factors.entries.fill(0);
    for (let i = 0, entry = 0, outside = 0; i < unknowns.length; i++) {
      for (let k = starts[unknowns[i]]; k < starts[unknowns[i] + 1]; k++) {
        const value = rowScales[i] === 0 ? 0 : rowScales[i] * jacobian[k];
        const column = localColumns[entry++];
        if (column < 0) halo.values[outside++] = value;
        else factors.entries[factors.origin(i) + column] = value * scales[this.fields[column]];
      }
      if (rowScales[i] !== 0) continue;
      factors.entries[factors.origin(i) + i] = 1;
      if (!fixed[unknowns[i]]) rowScales[i] = 1 / (largest || 1);
    }
    factors.factor();
  }

  /** Turns scaled rows r into A_i^-1 r, in the problem's units. */
  solve(r: Float64Array, scales: Float64Array): void {
    this.factors.solve(r);
    for (let i = 0; i < r.length; i++) r[i] = this.rowScales[i] === 0 ? 0 : r[i] * scales[this.fields[i]];
  }

  /** out += P~_i x, or P_i x */
  glue(x: Float64Array, gluing: Gluing, out: Float64Array): void {
    for (let i = 0; i < x.length; i++) if (gluing === "additive" || this.owned[i]) out[this.unknowns[i]] += x[i];
  }
}
