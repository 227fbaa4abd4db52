import { once } from "../../common/once.js";
import type { CoarseSpace } from "../../decomposition/coarse-space.js";
import type { SparseMatrix } from "../../linalg/sparse.js";
import { SetAssembler } from "../../problem/assemble.js";
import type { Formulation } from "../../problem/system.js";
import type { Equations, Linearization, State } from "../backend.js";
import { imposeBoundary } from "../boundary-values.js";
import { worstRow } from "../worst-row.js";
import { type Core, refreshData } from "./core.js";
import { whole } from "./device/queue.js";
import type { DeviceStates } from "./states/states.js";
import type { Assembler } from "./two-float/assembler.js";
import type { DeviceVectors } from "./vectors.js";

/** As worst-row.ts has it. A comparison with something undefined is false. */
const BACKWARD = "if(abs(r) <= 1.7e308, if(abs(r) < m, abs(r) / m, abs(r) > 0), 1.7e308 * abs(2 + noise))";

/** The equations in two floats on the device. The host sees a state only where a solve starts or ends. */
export class DeviceEquations implements Equations {
  private readonly onHost: () => { sets: SetAssembler[]; residual: Float64Array; magnitude: Float64Array };

  constructor(
    private readonly formulation: Formulation,
    private readonly core: Core,
    private readonly assembler: Assembler,
    private readonly states: DeviceStates,
    private readonly vectors: DeviceVectors,
  ) {
    const { sets, layout } = formulation.system;
    this.onHost = once(() => ({
      sets: sets.map((set) => new SetAssembler(set, layout)),
      residual: new Float64Array(layout.size),
      magnitude: new Float64Array(layout.size),
    }));
  }

  residual(u: State, out: State): void {
    const { pool } = this.states;
    pool.produce(out, (buffer) => this.assembler.residual(pool.bufferOf(u), buffer));
  }

  linearize({ state, residual, magnitude }: Linearization): void {
    const { pool } = this.states;
    const u = pool.bufferOf(state);
    this.vectors.follow(undefined);
    pool.produce(residual, (buffer) => this.assembler.linearize(u, buffer));
    pool.produce(magnitude, (buffer) => this.assembler.multiply(pool.bufferOf(residual), buffer, true));
  }

  async backwardError({ residual, magnitude }: Linearization): Promise<{ error: number; unknown: number }> {
    const totals = await this.states.survey(
      { term: "0", value: BACKWARD, where: "1" },
      { r: residual, m: magnitude },
    )();
    const [{ max, place }] = totals.sort((a, b) => b.max - a.max || a.place - b.place);
    return { error: max <= 1 ? Math.max(max, 0) : Number.POSITIVE_INFINITY, unknown: place };
  }

  /** The magnitudes need few digits, so only their high words come down. */
  async float64BackwardError(at: Linearization): Promise<number> {
    const { states, formulation } = this;
    const { queue, unknowns } = this.core;
    const first = states.pool.bufferOf(at.magnitude);
    const highWords = states.pool.borrow((out) => {
      states.pass("highWords", { first, out });
      return queue.fetch([whole(out, unknowns.count)], (bytes) => new Uint32Array(bytes));
    });
    const u = await states.read(at.state);
    // A faulty device must not pass off the solution for other boundary values.
    formulation.imposeBoundary(u);
    const { sets, residual, magnitude } = this.onHost();
    residual.fill(0);
    for (const set of sets) set.add(u, undefined, residual);
    const { fixed } = formulation.system;
    for (let i = fixed.indexOf(1); i >= 0; i = fixed.indexOf(1, i + 1)) residual[i] = 0;
    widen(await highWords(), new Uint32Array(magnitude.buffer));
    return worstRow(residual, magnitude).error;
  }

  jacobian(u: State): Promise<SparseMatrix> {
    const { pool } = this.states;
    this.vectors.follow(undefined);
    pool.borrow((residual) => this.assembler.linearize(pool.bufferOf(u), residual));
    return this.assembler.jacobian();
  }

  async imposeBoundary(u: State, spread?: CoarseSpace): Promise<boolean> {
    if (!this.formulation.system.fixed.includes(1)) return false;
    const values = (await this.states.read(u)).slice();
    const jumped = imposeBoundary(this.formulation, values, spread);
    if (jumped) this.states.write(values, u);
    return jumped;
  }

  async crossesPole(from: State, u: State): Promise<boolean> {
    const { formulation, states } = this;
    return formulation.hasPoles && formulation.crossesPole(await states.read(from), await states.read(u));
  }

  async update(inputs: readonly State[]): Promise<void> {
    const values: Float64Array[] = [];
    for (const state of inputs) values.push(await this.states.read(state));
    this.formulation.update(values);
    refreshData(this.core);
    this.assembler.refreshUniforms();
  }
}

function widen(highWords: Uint32Array, words: Uint32Array): void {
  for (let i = 0; i < highWords.length; i++) words[2 * i + 1] = highWords[i];
}
