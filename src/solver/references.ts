import type { State, Totals } from "../backends/backend.js";
import { clamp } from "../common/numbers.js";

/** What the rounding of F means for one field. */
export interface Noise {
  /** The size at which the field would count in an equation, beside that one's other terms. */
  readonly size: number;
  /** The most by which that rounding can move it. */
  readonly error: number;
}

/** The least relative error that is asked for: what a rounded state's own correction shows, with room to spare. */
const FINEST = { float64: 64 * Number.EPSILON, twoFloats: 1e-12 };
/** Two floats serve while they resolve a variation this well, or cannot tell it from none. */
const [WELL_RESOLVED, UNRESOLVED] = [1e-7, 0.1];
/** A field is rounding alone if its equations' other terms are this much larger than its own. */
export const DROWNED = 100;
/** Two floats round this much more than float64 does. */
const TWO_FLOAT_ROUNDING = 256;

/** The size that each field's error is relative to: its variation, where rounding allows, but never below a floor. */
export class References {
  /** Per field, the size below which it counts as zero. */
  readonly floors: Float64Array;
  /** Per field, its reference over its peak. They pass from one solve of a run to the next. */
  readonly shares: Float64Array;
  /** Per field, the share of its peak below which a variation is of no interest to the caller. */
  readonly leastShares: Float64Array;
  /** Whether a variation needs more digits than two floats have. */
  wantsFloat64 = false;
  /** By how much `relax` has loosened a field's tolerance, at most. */
  slack = 1;
  private isRelaxed = false;
  private knowsVariations = false;
  private hadNoise = false;
  private noise?: readonly Noise[];

  constructor(
    fields: number,
    private readonly noiseAt: (u: State) => Promise<Noise[]>,
  ) {
    this.floors = new Float64Array(fields);
    this.leastShares = new Float64Array(fields);
    this.shares = new Float64Array(fields).fill(1);
  }

  /** A field that ends at zero is measured against the rounding of what it started from. */
  async begin(u: State, peaks: Float64Array, tolerance: number, followsVariation: boolean): Promise<void> {
    this.floors.set(peaks.map((peak) => Number.EPSILON * peak));
    [this.isRelaxed, this.slack, this.wantsFloat64, this.noise] = [!followsVariation, 1, false, undefined];
    if (!followsVariation) this.shares.fill(1);
    if (this.hadNoise) this.hadNoise = await this.excuseNoise(u, peaks, tolerance, false);
  }

  /** Whether variations are to be followed, and no iterate of the run has shown them yet. */
  get awaitsVariations(): boolean {
    return !this.isRelaxed && !this.knowsVariations;
  }

  /**
   * Follows the variations of an iterate, except those below the share `blur` of their field, which may be its error.
   * Returns whether one is much smaller than was thought.
   */
  tighten(extents: readonly Totals[], tolerance: number, inTwoFloats: boolean, blur = 0): boolean {
    if (this.isRelaxed) return false;
    this.knowsVariations = true;
    const finest = FINEST[inTwoFloats ? "twoFloats" : "float64"];
    const variations = extents.map(({ min, max }, field) => {
      const peak = Math.max(-min, max);
      const share = peak > this.floors[field] && max - min >= blur * peak ? (max - min) / peak : 1;
      return Math.max(share, this.leastShares[field]);
    });
    this.wantsFloat64 =
      inTwoFloats && variations.some((share) => finest > WELL_RESOLVED * share && finest < UNRESOLVED * share);
    const shares = variations.map((share) => clamp(Math.max(share, finest / tolerance), 0, 1));
    const isTighter = shares.some((share, field) => share < 0.5 * this.shares[field]);
    if (isTighter || shares.some((share, field) => share > 2 * this.shares[field])) this.shares.set(shares);
    return isTighter;
  }

  /** Goes back to the fields' sizes, for the rest of this solve. Returns whether that changes anything. */
  relax(): boolean {
    if (this.shares.every((share) => share === 1)) return false;
    [this.isRelaxed, this.slack] = [true, 1 / Math.min(...this.shares)];
    this.shares.fill(1);
    return true;
  }

  /**
   * Raises the floor of each field that is drowned in the rounding of other terms, and so never settles relative to
   * itself. Until the solve is `stuck`, only one that is rounding alone counts. One whose `changes` are too large for
   * rounding never does. Returns whether there was one.
   */
  async excuseNoise(
    u: State,
    peaks: Float64Array,
    tolerance: number,
    stuck: boolean,
    changes?: Float64Array,
  ): Promise<boolean> {
    if (stuck || !this.noise) this.noise = await this.noiseAt(u);
    let raised = false;
    for (const [field, { size, error }] of this.noise.entries()) {
      if (changes && changes[field] > TWO_FLOAT_ROUNDING * error) continue;
      const floor = Math.min(size, error / tolerance);
      const peak = Math.max(peaks[field], this.floors[field]);
      if (!(size > DROWNED * peak && floor > (stuck ? 2 : 1e3) * peak && Number.isFinite(floor))) continue;
      [this.floors[field], this.shares[field], raised] = [floor, 1, true];
    }
    this.hadNoise ||= raised;
    return raised;
  }
}
