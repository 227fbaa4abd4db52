import type { Backend, Linearization, Norms, Scaling, State, States } from "../backends/backend.js";
import type { Vector } from "../linalg/vector-space.js";
import type { Clock } from "./clock.js";

/** A field is rescaled once it is this factor away from its scale. */
const SCALE_SLACK = 4;

/** The part that a field plays: as one of the fields of a `vector`, or as a constraint's multiplier. */
export interface Role {
  readonly vector?: readonly number[];
  readonly isMultiplier: boolean;
}

/** In a vector's equations, a multiplier of size 1 counts as much as the vector does at size `ratio`. */
export interface Tie {
  readonly vector: readonly number[];
  readonly multiplier: number;
  readonly ratio: number;
}

/** Neither side of a tie is scaled to count for less than this share of the other. */
const LEAST_SHARE = 1e-3;

/** A linearisation, with its backward error. */
export interface Measurement extends Linearization {
  readonly error: number;
  readonly unknown: number;
}

/**
 * Hands out states and Krylov vectors, and keeps the fields' scales. Handles are taken from a stack, and last until the
 * `scope` that they were taken in ends.
 */
export class Workspace {
  /** A Session sets this, and brings the states along when it changes. */
  attached?: Backend;
  scaling: Scaling;
  /** The fields' sizes as last told, which are 0 where they are not known. */
  sizes: Float64Array;
  /** Those of a saddle point, once they are known. */
  ties?: readonly Tie[];
  /** Present where there are bounds. It brings back a trial iterate that a step has carried far past them. */
  retract?: (u: State) => void;
  statesInUse = 0;
  vectorsInUse = 0;

  constructor(
    readonly fields: number,
    readonly clock: Clock,
    readonly roles: readonly Role[] = [],
    scales: Float64Array = new Float64Array(fields).fill(1),
  ) {
    this.sizes = new Float64Array(fields);
    this.scaling = { fields: scales, slopes: new Float64Array(fields).fill(1) };
  }

  get backend(): Backend {
    if (!this.attached) throw new Error("No back end is open.");
    return this.attached;
  }

  get states(): States {
    return this.backend.states;
  }

  async scope<T>(work: () => Promise<T>): Promise<T> {
    const { statesInUse, vectorsInUse } = this;
    try {
      return await work();
    } finally {
      Object.assign(this, { statesInUse, vectorsInUse });
    }
  }

  /** Its content is unspecified until it is written. */
  state(): State {
    return { index: this.statesInUse++ };
  }

  vector(): Vector {
    return this.backend.vectors.vector(this.vectorsInUse++);
  }

  /** Room for a linearisation at u. */
  linearizationAt(u: State): Linearization {
    return { state: u, residual: this.state(), magnitude: this.state() };
  }

  /** F(u) */
  residual(u: State): State {
    const residual = this.state();
    this.backend.equations.residual(u, residual);
    return residual;
  }

  /** Linearises with the scales at u's own sizes. */
  async measure(u: State): Promise<Measurement> {
    const at = this.linearizationAt(u);
    this.rescale(await this.peaks(u));
    this.backend.equations.linearize(at);
    return { ...at, ...(await this.backend.equations.backwardError(at)) };
  }

  async peaks(state: State): Promise<Float64Array> {
    return (await this.states.norms(state)).peaks;
  }

  /** Whether every residual is finite at u. */
  async isDefinedAt(u: State): Promise<boolean> {
    return (await this.scope(() => this.peaks(this.residual(u)))).every(Number.isFinite);
  }

  /** Gives each component of a vector the largest of their sizes, so that nothing depends on how the axes lie. */
  pooled(sizes: Float64Array): Float64Array {
    return sizes.map((own, field) => Math.max(own, ...(this.roles[field]?.vector ?? []).map((other) => sizes[other])));
  }

  /** The least scales that the ties allow, beside fields of those sizes. */
  leastScales(sizes: Float64Array): Float64Array {
    const least = new Float64Array(this.fields);
    for (const { vector, multiplier, ratio } of this.ties ?? []) {
      least[multiplier] = Math.max(least[multiplier], (LEAST_SHARE * sizes[vector[0]]) / ratio);
      for (const field of vector) least[field] = Math.max(least[field], LEAST_SHARE * ratio * sizes[multiplier]);
    }
    return least;
  }

  get isSaddlePoint(): boolean {
    return this.roles.some(({ isMultiplier }) => isMultiplier);
  }

  /** The 2-norm in which GMRES works. */
  length({ squares }: Norms, scales: Float64Array = this.scaling.fields): number {
    return Math.sqrt(squares.reduce((sum, square, field) => sum + square / scales[field] ** 2, 0));
  }

  /** Follows the fields' sizes, where they are known. Returns whether a scale changed. */
  rescale(sizes: Float64Array): boolean {
    this.sizes = this.pooled(sizes);
    const old = this.scaling.fields;
    const peaks = this.leastScales(this.sizes).map((least, field) => Math.max(least, this.sizes[field]));
    const fields = old.map((scale, field) => {
      const ratio = peaks[field] / scale;
      const near = ratio > 1 / SCALE_SLACK && ratio < SCALE_SLACK;
      return near || !(peaks[field] > 1e-100 && peaks[field] < 1e100)
        ? scale
        : 2 ** Math.round(Math.log2(peaks[field]));
    });
    if (fields.every((scale, field) => scale === old[field])) return false;
    this.scaling = { ...this.scaling, fields };
    this.backend.setScaling(this.scaling);
    return true;
  }

  /** As `Scaling.stepLimits`. */
  limitSteps(stepLimits: Float64Array): void {
    this.scaling = { ...this.scaling, stepLimits };
    this.attached?.setScaling(this.scaling);
  }

  /**
   * Weighs the fields' terms in d.F alike, by the rows' magnitudes. A saddle point has no energy for d.F to be the
   * slope of.
   */
  async balanceSlopes({ magnitude }: Linearization): Promise<void> {
    if (this.fields === 1) return;
    const { squares } = await this.states.norms(magnitude);
    const { fields } = this.scaling;
    const slopes = this.pooled(squares).map((square, field) =>
      !this.isSaddlePoint && square > 0 && Number.isFinite(square) ? 1 / (Math.sqrt(square) * fields[field]) : 0,
    );
    this.scaling = { ...this.scaling, slopes };
    this.backend.setScaling(this.scaling);
  }
}
