import type { Gluing } from "../backend.js";
import type { LocalMatrix } from "../reference/local-matrix.js";
import type { Device, Kernel } from "./device.js";
import type { Stored } from "./library.js";

/** The entries of one texture. A shader's float32 counts this far exactly, and every device has room for it. */
const BATCH_ENTRIES = 2 ** 22;

/** Rows of the blocks that one kernel run multiplies. */
interface Batch {
  readonly entries: Stored;
  /** Per row, where its subdomain's columns start among the batch's. */
  readonly firsts: Stored;
  /** The unknown of each row, and of each column. */
  readonly rows: Int32Array;
  readonly columns: Int32Array;
}

/** One subdomain's block: the local number of each row, and the unknown of each column. */
interface Block {
  readonly matrix: LocalMatrix;
  readonly rows: Int32Array;
  readonly columns: Int32Array;
}

/**
 * The local Jacobians as dense blocks A_i^-1 B_i, glued rows by halo columns. A triangular solve is sequential, but
 * each row of a block is a sum of its own, which suits a fragment shader.
 */
export class BlockProducts {
  private readonly blocks: readonly Block[];
  /** All rows are padded to the widest halo, and all batches to one size, so that one kernel serves. */
  private readonly width: number;
  private readonly height: number;
  private readonly kernel: Kernel;
  private readonly halos: Float32Array;
  private batches: Batch[] = [];

  constructor(
    private readonly device: Device,
    matrices: readonly LocalMatrix[],
    gluing: Gluing,
    /** The field of each unknown. */
    private readonly fieldOf: Uint8Array,
  ) {
    this.blocks = matrices.map((matrix) => ({
      matrix,
      rows: Int32Array.from(matrix.owned.keys()).filter((i) => gluing === "additive" || matrix.owned[i]),
      columns: Int32Array.from(new Set(matrix.halo.columns)),
    }));
    const width = this.blocks.reduce((most, { columns }) => Math.max(most, columns.length), 1);
    const rows = this.blocks.reduce((sum, block) => sum + block.rows.length, 0);
    this.width = width;
    this.height = Math.ceil(rows / Math.ceil((rows * width) / BATCH_ENTRIES));
    const fewest = this.blocks.reduce((least, block) => Math.min(least, block.rows.length || least), rows);
    this.halos = new Float32Array(width * Math.min(matrices.length, Math.ceil(this.height / fewest) + 1));
    this.kernel = device.kernel({
      parameters: ["entries", "firsts", "halos"],
      statements: [
        "const first = firsts[this.thread.x];",
        "let sum = 0;",
        `for (let j = 0; j < ${width}; j++) { sum += entries[this.thread.x * ${width} + j] * halos[first + j]; }`,
      ],
      results: ["sum"],
      threads: this.height,
      turns: width,
    });
  }

  /** Forms the blocks from the present factors, with each field in units of its scale, and stores them. */
  form(scales: Float64Array): void {
    const { device, width, height } = this;
    this.release();
    const [entries, firsts] = [new Float32Array(height * width), new Float32Array(height)];
    let [rows, columns]: number[][] = [[], []];
    const flush = (): void => {
      const stored = { entries: device.store(entries), firsts: device.store(firsts) };
      this.batches.push({ ...stored, rows: Int32Array.from(rows), columns: Int32Array.from(columns) });
      [rows, columns] = [[], []];
    };
    for (const block of this.blocks) {
      const dense = this.denseRows(block, scales);
      block.rows.forEach((row, k) => {
        if (k === 0 || rows.length === 0) for (let j = 0; j < width; j++) columns.push(block.columns[j] ?? -1);
        entries.set(dense.subarray(k * width, (k + 1) * width), rows.length * width);
        firsts[rows.length] = columns.length - width;
        if (rows.push(block.matrix.unknowns[row]) === height) flush();
      });
    }
    if (rows.length > 0) flush();
  }

  private denseRows({ matrix, rows, columns }: Block, scales: Float64Array): Float32Array {
    const { starts, values } = matrix.halo;
    const size = matrix.unknowns.length;
    const places = new Map(Array.from(columns, (unknown, j) => [unknown, j]));
    const sides = new Float64Array(size * columns.length);
    for (let i = 0; i < size; i++)
      for (let k = starts[i]; k < starts[i + 1]; k++) {
        const unknown = matrix.halo.columns[k];
        sides[(places.get(unknown) as number) * size + i] = values[k] * scales[this.fieldOf[unknown]];
      }
    const dense = new Float32Array(rows.length * this.width);
    for (let j = 0; j < columns.length; j++) {
      const x = sides.subarray(j * size, (j + 1) * size);
      matrix.factors.solve(x);
      for (let k = 0; k < rows.length; k++) dense[k * this.width + j] = x[rows[k]];
    }
    return dense;
  }

  /** out = glued (R_i v + A_i^-1 B_i v) */
  apply(v: Float64Array, scales: Float64Array, out: Float64Array): void {
    const { halos, fieldOf } = this;
    const { stride } = this.device;
    let peak = 0;
    for (let i = 0; i < v.length; i++) peak = Math.max(peak, Math.abs(v[i]) / scales[fieldOf[i]]);
    // The product is linear, so v can be brought into float32's range.
    const unit = 2 ** Math.round(Math.log2(peak || 1));
    out.fill(0);
    for (const { entries, firsts, rows, columns } of this.batches) {
      for (let j = 0; j < columns.length; j++)
        halos[j] = columns[j] < 0 ? 0 : v[columns[j]] / (unit * scales[fieldOf[columns[j]]]);
      const [sums] = this.kernel(entries, firsts, halos);
      for (let k = 0; k < rows.length; k++)
        out[rows[k]] += v[rows[k]] + unit * scales[fieldOf[rows[k]]] * sums[k * stride];
    }
  }

  private release(): void {
    for (const { entries, firsts } of this.batches) {
      this.device.release(entries);
      this.device.release(firsts);
    }
    this.batches = [];
  }
}
