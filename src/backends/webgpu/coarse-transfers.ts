import { rowCount, type SparseMatrix } from "../../linalg/sparse.js";
import type { Host } from "../array-backend.js";
import { DeviceMatrix, type ProductKernels } from "./device-matrix.js";
import type { Queue, Span } from "./queue.js";

/** Rows of P0^T J are cut into segments of at most this many entries, which bounds a lane's loop and its rounding. */
const SEGMENT = 1024;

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
    private readonly kernels: ProductKernels,
    private readonly host: Host,
    prolongation: SparseMatrix<Float32Array>,
    private readonly fields: Int32Array,
    /** The field of each fine unknown. */
    private readonly fieldOf: Uint8Array,
  ) {
    const { length } = fields;
    this.prolongation = new DeviceMatrix(queue, kernels.plain, prolongation).fill((_, k) => prolongation.values[k]);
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
    const coupling = this.reserve();
    const { matrix, rows, sums } = coupling;
    if (this.stale) this.copy(coupling, scales);
    this.stale = false;
    matrix.multiply(v, sums);
    await this.queue.read([sums], (words) => {
      const segments = new Float32Array(words, 0, sums.length);
      result.fill(0);
      for (let k = 0; k < rows.length; k++)
        result[rows[k]] += magnitudes[rows[k]] * (segments[2 * k] + segments[2 * k + 1]);
    });
    return result;
  }

  /** Makes the buffers of P0^T J. The host must have linearised once, for its pattern. */
  private reserve(): Coupling {
    if (this.coupling) return this.coupling;
    const { queue } = this;
    const pattern = this.host.coarseCoupling();
    const longest = Math.min(SEGMENT, Math.floor(queue.limits.bufferBytes / 12));
    const [starts, rows]: number[][] = [[0], []];
    for (let row = 0; row < rowCount(pattern); row++)
      for (let k = pattern.starts[row]; k < pattern.starts[row + 1]; k += longest) {
        starts.push(Math.min(k + longest, pattern.starts[row + 1]));
        rows.push(row);
      }
    const segments = { starts: Int32Array.from(starts), columns: pattern.columns };
    this.coupling = {
      matrix: new DeviceMatrix(queue, this.kernels.precise, segments),
      rows: Int32Array.from(rows),
      sums: { buffer: queue.allocate(2 * rows.length, "a coarse vector"), offset: 0, length: 2 * rows.length },
    };
    queue.reserveReadback(2 * rows.length);
    return this.coupling;
  }

  release(): void {
    this.prolongation.release();
    this.queue.release(this.coarse.buffer);
    if (!this.coupling) return;
    this.coupling.matrix.release();
    this.queue.release(this.coupling.sums.buffer);
  }

  /** Copies P0^T J for vectors in units of `scales`, each row divided by its magnitude. */
  private copy({ matrix, rows }: Coupling, scales: Float64Array): void {
    const { magnitudes } = this;
    const { starts, columns, values } = this.host.coarseCoupling();
    const scaled = (k: number): number => values[k] * scales[this.fieldOf[columns[k]]];
    for (let row = 0; row < magnitudes.length; row++) {
      let magnitude = 0;
      for (let k = starts[row]; k < starts[row + 1]; k++) magnitude += Math.abs(scaled(k));
      magnitudes[row] = magnitude || 1;
    }
    matrix.fill((segment, k) => scaled(k) / magnitudes[rows[segment]]);
  }
}
