import type { State, Totals } from "../backends/backend.js";
import { type GmresLimits, gmres, linearFloor } from "../linalg/gmres.js";
import type { Vector } from "../linalg/vector-space.js";
import type { Correction } from "./correction.js";
import type { Workspace } from "./workspace.js";

/**
 * The share of a random vector that the probe may leave unexplained. A mode of n unknowns holds less than this with a
 * probability of at most this times the root of n (Dixon, 1983), and far less if it is as smooth as slow modes are.
 */
const UNEXPLAINED = 1e-4;
const MOST_ROUNDS = 4;
/** In a series of solves with one operator, a probe is repeated after this many times its own GMRES iterations. */
const UPKEEP = 20;

/** A change of the unknowns that no equation sees. It is 1 at each of `unknowns`, or has a `shape` over them all. */
export type FreeMode = { readonly unknowns: Int32Array } | { readonly shape: Float64Array };

/** Adds the projection of `values` on a mode to `sum`. */
function addProjection(mode: FreeMode, values: Float64Array, sum: Float64Array): void {
  if ("unknowns" in mode) {
    const mean = mode.unknowns.reduce((total, i) => total + values[i], 0) / mode.unknowns.length;
    for (const i of mode.unknowns) sum[i] += mean;
    return;
  }
  const along = (other: Float64Array): number => mode.shape.reduce((total, entry, i) => total + entry * other[i], 0);
  const share = along(values) / along(mode.shape);
  for (let i = 0; i < sum.length; i++) sum[i] += share * mode.shape[i];
}

/**
 * Knows by how much the error can exceed the correction, along modes that no correction has shown to GMRES.
 *
 * It solves A x = A z for a random z, where A = -C'(u). What is left of z is a mode that A all but annuls, if there is
 * one, and the next round starts from that.
 */
export class Conditioning {
  /** An estimate of the norm of A's inverse. It is infinite if some mode could not be resolved. */
  amplification = 1;
  /** Those that the equations leave free. Such a mode is no error. */
  freeModes: readonly FreeMode[] = [];
  private operator: readonly unknown[] = [];
  /** The GMRES iterations until the next probe. */
  private credit = 0;

  /** `isBenign` tells, from the extent of each field, that the operator is known to have no slow mode. */
  constructor(
    private readonly space: Workspace,
    private readonly isBenign: (extents: readonly Totals[]) => boolean,
  ) {}

  /** Forgets what was found, unless the preconditioner is made of the same parts as before and it was of some use. */
  begin(operator: readonly unknown[]): void {
    if (operator.every((part, k) => part === this.operator[k]) && Number.isFinite(this.amplification)) return;
    this.operator = operator;
    this.forget();
  }

  /** To be called when what was found belongs to a problem that has been given up. */
  forget(): void {
    [this.amplification, this.credit] = [1, 0];
  }

  /** To be called when the problem may have changed abruptly. */
  expire(): void {
    this.credit = 0;
  }

  spend(iterations: number): void {
    this.credit -= iterations;
  }

  isDue(extents: readonly Totals[]): boolean {
    return this.credit <= 0 && !this.isBenign(extents);
  }

  /** Adds v's part along each free mode to its image, which takes that mode out of the null space. */
  private async holdFreeModes(v: Vector, out: Vector, spare: State, sum: Vector): Promise<void> {
    const { states, vectors } = this.space.backend;
    await states.fromVector(v, 1, spare);
    const values = await states.read(spare);
    const parts = new Float64Array(values.length);
    for (const mode of this.freeModes) addProjection(mode, values, parts);
    states.write(parts, spare);
    states.toVector(spare, 1, sum);
    vectors.combine([1, 1], [out, sum], out);
  }

  /** Probes the correction as last evaluated. It gives up, as if on a singular one, past an amplification of `most`. */
  async probe(
    correction: Correction,
    magnitude: State,
    limits: Omit<GmresLimits, "tolerance">,
    most: number,
  ): Promise<void> {
    const { space } = this;
    const { states, vectors } = space.backend;
    const [spare, z, b, x, sum] = [space.state(), space.vector(), space.vector(), space.vector(), space.vector()];
    const apply = async (v: Vector, out: Vector): Promise<void> => {
      await space.clock.checkpoint();
      await correction.product(v, out);
      if (this.freeModes.length > 0) await this.holdFreeModes(v, out, spare, sum);
    };
    const normalise = async (v: Vector): Promise<number> => {
      const length = Math.sqrt((await vectors.dots([v], v, v))[0]);
      vectors.combine([1 / length || 0], [v], v);
      return length;
    };
    space.clock.enter("gmres");
    // An unknown that is in no equation has no error to speak of.
    states.map("if(magnitude > 0, scale * (noise - 0.5), 0)", { magnitude, scale: space.scaling.fields }, spare);
    states.toVector(spare, 1, z);
    let [left, found, spent] = [(await normalise(z)) > 0 ? 1 : 0, 1, 0];
    for (let round = 0; round < MOST_ROUNDS && left > UNEXPLAINED && found <= most; round++) {
      await apply(z, b);
      const image = await normalise(b);
      if (!(image > 0)) break;
      const floor = linearFloor(vectors);
      const tolerance = Math.max(floor, round === 1 ? (0.1 * UNEXPLAINED) / left : UNEXPLAINED / 3 ** (1 + 2 * round));
      const outcome = await gmres(
        vectors,
        { apply, b, x, warm: false, firstSlot: space.vectorsInUse },
        { ...limits, tolerance },
      );
      vectors.combine([1, -image], [z, x], z);
      const error = await normalise(z);
      found = Math.max(found, 1 / image, outcome.inverseNorm, error / (image * Math.max(outcome.residual, floor)));
      [left, spent] = [left * error, spent + outcome.iterations + 1];
    }
    this.amplification = left <= UNEXPLAINED && found >= 1 ? found : Number.POSITIVE_INFINITY;
    this.credit = UPKEEP * Math.max(spent, 1);
  }
}
