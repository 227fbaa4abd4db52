import type { Vector } from "../../linalg/vector-space.js";
import type { LocalOutcome, Subdomains } from "../array-backend.js";
import type { LocalRequest } from "../backend.js";
import type { CpuHost } from "./host.js";
import type { Machine } from "./machine.js";
import { Option, Task } from "./protocol.js";
import type { CpuVectors } from "./vectors.js";

const JACOBIANS = { solution: Option.AtSolution, start: Option.AtStart, last: 0 };

export class CpuSubdomains implements Subdomains {
  private readonly steps: Int32Array;
  private additive = false;
  /** Whether there is memory for an additive gluing. */
  private spills = false;

  constructor(
    private readonly machine: Machine,
    private readonly host: CpuHost,
    private readonly vectors: CpuVectors,
  ) {
    this.steps = machine.arena.array(Int32Array, machine.parts.count);
    machine.engine.configure({ steps: this.steps.byteOffset });
  }

  async solve(u: Float64Array, request: LocalRequest, out: Float64Array): Promise<LocalOutcome> {
    const { machine, steps } = this;
    const { engine, factors } = machine;
    this.additive = request.gluing === "additive";
    if (this.additive && !this.spills)
      engine.configure({
        spill: machine.arena.take(8 * machine.records.placed.reduce((rows, { shape }) => rows + shape.size, 0)),
      });
    this.spills ||= this.additive;
    const options = JACOBIANS[request.jacobians] | (this.additive ? Option.Additive : 0);
    const run = (bits: number, staleness = 0): void =>
      engine.run(
        Task.Solve,
        machine.shares.subdomains,
        [u.byteOffset, out.byteOffset, bits, request.maxSteps],
        [request.tolerance, staleness],
      );
    const mayKeep = factors.valid && (request.jacobians === "last" || request.maxSteps === 0);
    run(options | (request.reuse && factors.valid ? Option.Reuse : 0), mayKeep ? request.staleness : 0);
    if (steps.includes(0)) {
      for (const [s, count] of steps.entries()) if (count === 0) factors.widen(s);
      await machine.reachShelves();
      run(options | Option.Remaining);
    }
    factors.valid = true;
    if (this.additive) engine.run(Task.GlueCorrection, 1, [out.byteOffset]);
    else machine.clearForeign(out);
    return { unsolved: steps.filter((count) => count < 0).length, steps: steps.map(Math.abs) };
  }

  product(v: Vector, out: Vector): void {
    const { machine, additive } = this;
    const target = this.vectors.values(out);
    machine.engine.run(Task.Product, machine.shares.subdomains, [
      this.vectors.values(v).byteOffset,
      target.byteOffset,
      Number(additive),
    ]);
    if (additive) machine.engine.run(Task.GlueProduct, 1, [target.byteOffset]);
    else machine.clearForeign(target);
  }

  async coarseProduct(v: Vector): Promise<Float64Array> {
    return this.host.coarse.gather(Task.CoarseProduct, this.vectors.values(v).byteOffset);
  }

  prolong(z: Float64Array, out: Vector): void {
    const { fieldScales } = this.machine;
    const { coarse } = this.host;
    const [scaled, { fields }] = [new Float64Array(z.length), coarse.space];
    for (let k = 0; k < z.length; k++) scaled[k] = z[k] / fieldScales[fields[k]];
    coarse.prolong(Task.ProlongVector, scaled, undefined, this.vectors.values(out));
  }
}
