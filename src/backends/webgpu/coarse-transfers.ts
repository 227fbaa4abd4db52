import { rowCount, type SparseMatrix } from "../../linalg/sparse.js";
import type { Host } from "../backend.js";
import { DeviceMatrix, type ProductKernel } from "./device-matrix.js";
import type { Queue, Span } from "./queue.js";

/** Rows of P0^T J are cut into segments of at most this many entries, which bounds a lane's loop and its rounding. */
const SEGMENT = 4096;

export interface TransferKernels {
  readonly shortRows: ProductKernel;
  readonly longRows: ProductKernel;
}

/** P0^T J on the device. */
interface Coupling {
  readonly matrix: DeviceMatrix;
  /** The row that each segment belongs to. */
  readonly rows: Int32Array;
  readonly sums: Span;
}

/** The ways between fine vectors on the device and coarse vectors on the host, for one coarse space. */
export class CoarseTransfers {
  /** Whether the host's P0^T J is newer than the device's. */
  private stale = true;
  private readonly prolongation: DeviceMatrix;
  private readonly coarse: Span;
  private readonly narrowed: Float32Array<ArrayBuffer>;
  private readonly magnitudes: Float64Array;
  private readonly result: Float64Array;
  private coupling: Coupling | undefined;

  constructor(
    private readonly queue: Queue,
    private readonly kernels: TransferKernels,
    private readonly host: Host,
    prolongation: SparseMatrix<Float32Array>,
    private readonly fields: Int32Array,
  ) {
    const { length } = fields;
    this.prolongation = new DeviceMatrix(queue, kernels.shortRows, prolongation).fill(prolongation.values);
    this.coarse = { buffer: queue.allocate(length, "a coarse vector"), offset: 0, length };
    this.narrowed = new Float32Array(length);
    this.magnitudes = new Float64Array(length);
    this.result = new Float64Array(length);
  }

  /** Notes that the host has linearised. The buffers are made now, so that GMRES makes none. */
  invalidate(): void {
    this.stale = true;
    this.reserve();
  }

  /** out = P0 z */
  prolong(z: Float64Array, scales: Float64Array, out: Span): void {
    const { narrowed, fields } = this;
    for (let k = 0; k < narrowed.length; k++) narrowed[k] = z[k] / scales[fields[k]];
    this.queue.write(this.coarse.buffer, 0, narrowed);
    this.prolongation.multiply(this.coarse, out);
  }

  /** P0^T J v */
  async restrictProduct(v: Span, scales: Float64Array): Promise<Float64Array> {
    const { result, magnitudes } = this;
    const { matrix, rows, sums } = this.reserve();
    if (this.stale) matrix.fill(this.normalised(this.host.coarseCoupling(), scales));
    this.stale = false;
    matrix.multiply(v, sums);
    await this.queue.read([sums], (words) => {
      const segments = new Float32Array(words, 0, rows.length);
      result.fill(0);
      for (let k = 0; k < rows.length; k++) result[rows[k]] += magnitudes[rows[k]] * segments[k];
    });
    return result;
  }

  /** Makes the buffers of P0^T J. The host must have linearised once, for its pattern. */
  private reserve(): Coupling {
    if (this.coupling) return this.coupling;
    const { queue } = this;
    const pattern = this.host.coarseCoupling();
    const longest = Math.min(SEGMENT, Math.floor(queue.limits.bufferBytes / 8));
    const [starts, rows]: number[][] = [[0], []];
    for (let row = 0; row < rowCount(pattern); row++)
      for (let k = pattern.starts[row]; k < pattern.starts[row + 1]; k += longest) {
        starts.push(Math.min(k + longest, pattern.starts[row + 1]));
        rows.push(row);
      }
    const segments = { starts: Int32Array.from(starts), columns: pattern.columns };
    this.coupling = {
      matrix: new DeviceMatrix(queue, this.kernels.longRows, segments),
      rows: Int32Array.from(rows),
      sums: { buffer: queue.allocate(rows.length, "a coarse vector"), offset: 0, length: rows.length },
    };
    queue.reserveReadback(rows.length);
    return this.coupling;
  }

  release(): void {
    this.prolongation.release();
    this.queue.release(this.coarse.buffer);
    if (!this.coupling) return;
    this.coupling.matrix.release();
    this.queue.release(this.coupling.sums.buffer);
  }

  /** The entries for vectors in units of `scales`, each row divided by its magnitude. */
  private normalised({ starts, columns, values }: SparseMatrix, scales: Float64Array): Float32Array {
    const { magnitudes } = this;
    const out = new Float32Array(starts[magnitudes.length]);
    const scaled = (k: number): number => values[k] * scales[scales.length === 1 ? 0 : columns[k] % scales.length];
    for (let row = 0; row < magnitudes.length; row++) {
      let magnitude = 0;
      for (let k = starts[row]; k < starts[row + 1]; k++) magnitude += Math.abs(scaled(k));
      magnitudes[row] = magnitude;
      if (magnitude > 0 && Number.isFinite(magnitude))
        for (let k = starts[row]; k < starts[row + 1]; k++) out[k] = scaled(k) / magnitude;
    }
    return out;
  }
}
