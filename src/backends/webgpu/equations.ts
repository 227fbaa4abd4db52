import type { CoarseSpace } from "../../decomposition/coarse-space.js";
import type { SparseMatrix } from "../../linalg/sparse.js";
import { type Formulation, putInto } from "../../problem/system.js";
import type { Equations, Linearization, State } from "../backend.js";
import { fixedValues, jumpTo } from "../boundary-values.js";
import { confirmation } from "./confirmation.js";
import { type Core, refreshData } from "./core.js";
import { whole } from "./device/queue.js";
import type { DeviceStates } from "./states/states.js";
import type { Assembler } from "./two-float/assembler.js";
import type { DeviceVectors } from "./vectors.js";

/** A row's backward error, which is above 1 if it is infinite. A comparison with something undefined is false. */
const BACKWARD = "if(abs(r) <= 1.7e308, if(abs(r) < m, abs(r) / m, abs(r) > 0), 2)";

/** The equations in two floats on the device. The host sees a state only where a solve starts or ends. */
export class DeviceEquations implements Equations {
  private readonly confirm: ReturnType<typeof confirmation>;

  constructor(
    private readonly formulation: Formulation,
    private readonly core: Core,
    private readonly assembler: Assembler,
    private readonly states: DeviceStates,
    private readonly vectors: DeviceVectors,
  ) {
    this.confirm = confirmation(formulation.system);
  }

  residual(u: State, out: State): void {
    const { pool } = this.states;
    pool.produce(out, (buffer) => this.assembler.residual(pool.bufferOf(u), buffer));
  }

  linearize({ state, residual, magnitude }: Linearization): void {
    const { pool } = this.states;
    const [u, { values }] = [pool.bufferOf(state), pool.contentOf(state)];
    this.vectors.follow(undefined);
    pool.produce(residual, (buffer) => this.assembler.linearize(u, buffer, values));
    pool.produce(magnitude, (buffer) => this.assembler.jacobian.measure(buffer));
  }

  async backwardError({ residual, magnitude }: Linearization): Promise<{ error: number; unknown: number }> {
    const totals = await this.states.survey(
      { term: "0", value: BACKWARD, where: "1" },
      { r: residual, m: magnitude },
    )();
    const [{ max, place }] = totals.sort((a, b) => b.max - a.max || a.place - b.place);
    return { error: max <= 1 ? Math.max(max, 0) : Number.POSITIVE_INFINITY, unknown: place };
  }

  async float64BackwardError(at: Linearization): Promise<number> {
    const { states, formulation } = this;
    const { queue, unknowns } = this.core;
    const [first, length] = [states.pool.bufferOf(at.magnitude), Math.ceil(unknowns.count / 2)];
    const magnitudes = states.pool.borrow((out) => {
      states.pass("sizes", { first, out, length });
      return queue.fetch([whole(out, length)], (bytes) => new Uint16Array(bytes));
    });
    const u = await states.read(at.state);
    // A faulty device must not pass off the solution for other boundary values.
    formulation.boundaryValues(putInto(u));
    return this.confirm(u, await magnitudes());
  }

  jacobian(u: State): Promise<SparseMatrix> {
    const { pool } = this.states;
    this.vectors.follow(undefined);
    pool.borrow((residual) => this.assembler.linearize(pool.bufferOf(u), residual, pool.contentOf(u).values));
    return this.assembler.jacobian.read();
  }

  async imposeBoundary(u: State, spread?: CoarseSpace): Promise<boolean> {
    const fixed = fixedValues(this.formulation);
    if (fixed.unknowns.length === 0) return false;
    const before = await this.states.read(u);
    const jump = jumpTo(
      fixed,
      Float64Array.from(fixed.unknowns, (unknown) => before[unknown]),
    );
    if (!jump) return false;
    const moved = before.slice();
    for (const [k, unknown] of fixed.unknowns.entries()) moved[unknown] = fixed.values[k];
    spread?.addLift(jump, moved);
    this.states.write(moved, u);
    return true;
  }

  async update(inputs: readonly State[]): Promise<void> {
    const values: Float64Array[] = [];
    for (const state of inputs) values.push(await this.states.read(state));
    this.formulation.update(values);
    refreshData(this.core);
    this.assembler.refreshUniforms();
  }
}
