import type { Vector } from "../../linalg/vector-space.js";
import type { ArrayVectors } from "../array-backend.js";
import type { Machine } from "./machine.js";
import { Task } from "./protocol.js";

/** Krylov vectors in the engine's memory, with each field divided by its scale. */
export class CpuVectors implements ArrayVectors {
  readonly epsilon: number;
  private readonly pool: (Float32Array | Float64Array)[] = [];
  private lists?: { addresses: Int32Array; coefficients: Float64Array; partials: Float64Array };

  constructor(private readonly machine: Machine) {
    this.epsilon = machine.realBytes === 4 ? 2 ** -23 : Number.EPSILON;
  }

  vector(slot: number): Vector {
    return { slot };
  }

  values({ slot }: Vector): Float32Array | Float64Array {
    const { arena, realBytes, unknowns } = this.machine;
    this.pool[slot] ??= realBytes === 4 ? arena.array(Float32Array, unknowns) : arena.array(Float64Array, unknowns);
    return this.pool[slot];
  }

  /** Hands the engine a list of vectors, with room for what goes with them. */
  private list(vectors: readonly Vector[]): NonNullable<CpuVectors["lists"]> {
    const { arena, shares } = this.machine;
    if (!this.lists || this.lists.addresses.length < vectors.length) {
      const room = 2 * vectors.length + 32;
      this.lists = {
        addresses: arena.array(Int32Array, room),
        coefficients: arena.array(Float64Array, room),
        partials: arena.array(Float64Array, 2 * room * shares.spans),
      };
    }
    for (const [k, vector] of vectors.entries()) this.lists.addresses[k] = this.values(vector).byteOffset;
    return this.lists;
  }

  private run(task: Task, operands: readonly number[], factor = 0): void {
    this.machine.engine.run(task, this.machine.shares.spans, operands, [factor]);
  }

  upload(values: Float64Array, factor: number, out: Vector): void {
    this.run(Task.Upload, [values.byteOffset, this.values(out).byteOffset], factor);
  }

  async download(v: Vector, factor: number, out: Float64Array): Promise<void> {
    this.run(Task.Download, [this.values(v).byteOffset, out.byteOffset], factor);
  }

  combine(coefficients: ArrayLike<number>, vectors: readonly Vector[], out: Vector): void {
    const lists = this.list(vectors);
    for (let k = 0; k < vectors.length; k++) lists.coefficients[k] = coefficients[k];
    this.run(Task.Combine, [
      vectors.length,
      lists.addresses.byteOffset,
      lists.coefficients.byteOffset,
      this.values(out).byteOffset,
    ]);
  }

  async dots(vectors: readonly Vector[], a: Vector, b: Vector): Promise<Float64Array> {
    const { addresses, partials } = this.list([...vectors, a, b]);
    this.run(Task.Dots, [vectors.length, addresses.byteOffset, partials.byteOffset]);
    const sums = new Float64Array(2 * vectors.length);
    for (let k = 0; k < sums.length * this.machine.shares.spans; k++) sums[k % sums.length] += partials[k];
    return sums;
  }
}
