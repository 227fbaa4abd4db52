import type { CoarseRows } from "../../decomposition/coarse-space.js";
import type { SparseMatrix } from "../../linalg/sparse.js";
import { unknownPattern } from "../../problem/system.js";
import type { Host } from "../array-backend.js";
import type { BackendOptions, Norms } from "../backend.js";
import { CoarseBlocks } from "./coarse-blocks.js";
import type { Machine } from "./machine.js";
import { Task } from "./protocol.js";

export class CpuHost implements Host {
  coarse!: CoarseBlocks;
  private spare?: number;
  /** Two numbers for each span and field. */
  private readonly partials: Float64Array;

  constructor(
    private readonly machine: Machine,
    private readonly complete?: BackendOptions["fillGhosts"],
  ) {
    this.partials = machine.arena.array(Float64Array, 2 * machine.shares.spans * machine.system.fields.length);
  }

  setCoarseSpace(space: CoarseRows): void {
    this.coarse = new CoarseBlocks(this.machine, space);
  }

  allocate(): Float64Array {
    return this.machine.arena.array(Float64Array, this.machine.unknowns);
  }

  copy(source: Float64Array, out: Float64Array): void {
    this.machine.engine.run(Task.Copy, this.machine.shares.spans, [source.byteOffset, out.byteOffset]);
  }

  addScaled(a: Float64Array, factor: number, b: Float64Array, out: Float64Array): void {
    const operands = [a.byteOffset, b.byteOffset, out.byteOffset];
    this.machine.engine.run(Task.AddScaled, this.machine.shares.spans, operands, [factor]);
  }

  norms(x: Float64Array): Norms {
    const { partials } = this;
    const { engine, shares, system } = this.machine;
    const fields = system.fields.length;
    engine.run(Task.Norms, shares.spans, [x.byteOffset, partials.byteOffset]);
    const [peaks, squares] = [new Float64Array(fields), new Float64Array(fields)];
    for (let k = 0; 2 * k < partials.length; k++) {
      peaks[k % fields] = Math.max(peaks[k % fields], partials[2 * k]);
      squares[k % fields] += partials[2 * k + 1];
    }
    return { peaks, squares };
  }

  worstRow(residual: Float64Array, magnitude: Float64Array): { error: number; unknown: number } {
    const { partials } = this;
    const { engine, shares } = this.machine;
    engine.run(Task.WorstRow, shares.spans, [residual.byteOffset, magnitude.byteOffset, partials.byteOffset]);
    let worst = 0;
    for (let span = 1; span < shares.spans; span++) if (partials[2 * span] > partials[2 * worst]) worst = span;
    return { error: partials[2 * worst], unknown: partials[2 * worst + 1] };
  }

  private onSubdomains(task: Task, operands: readonly number[]): void {
    this.machine.engine.run(task, this.machine.shares.subdomains, operands);
  }

  residual(u: Float64Array, out: Float64Array): void {
    this.onSubdomains(Task.Residual, [u.byteOffset, out.byteOffset]);
    this.machine.clearForeign(out);
    this.complete?.(out);
  }

  linearize(u: Float64Array, residual: Float64Array, magnitude: Float64Array, coarse: boolean): void {
    this.onSubdomains(Task.Linearize, [u.byteOffset, residual.byteOffset, magnitude.byteOffset, Number(coarse)]);
    this.machine.clearForeign(residual);
    this.machine.clearForeign(magnitude);
  }

  /** The matrix borrows the factors' memory where it fits, as the two are never wanted together. */
  jacobian(u: Float64Array): SparseMatrix {
    const { arena, factors, system, unknowns } = this.machine;
    const pattern = unknownPattern(system);
    const entries = pattern.starts[unknowns];
    const bytes = 8 * entries + 4 * pattern.starts.length;
    this.spare ??= bytes <= factors.first.bytes ? factors.first.address : arena.take(bytes);
    factors.valid = false;
    const [values, starts] = [arena.view(Float64Array, this.spare, entries), this.spare + 8 * entries];
    if (this.machine.foreign.length > 0) values.fill(0);
    arena.view(Int32Array, starts, pattern.starts.length).set(pattern.starts);
    this.onSubdomains(Task.Jacobian, [u.byteOffset, starts, values.byteOffset]);
    return { ...pattern, width: unknowns, values };
  }

  restrict(r: Float64Array): Float64Array {
    return this.coarse.gather(Task.Restrict, r.byteOffset);
  }

  prolong(z: Float64Array, base: Float64Array | undefined, out: Float64Array): void {
    this.coarse.prolong(Task.ProlongState, z, base, out);
  }

  coarseJacobian(): SparseMatrix {
    return this.coarse.jacobian();
  }
}
