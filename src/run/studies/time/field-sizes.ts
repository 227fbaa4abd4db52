import type { State } from "../../../backends/backend.js";
import { clamp } from "../../../common/numbers.js";
import type { FieldPast } from "../../../output/run-memory.js";
import type { Session } from "../../setup/session.js";

/** A field on a large offset is measured against its range, but not against less than this share of its size. */
const LEAST_RANGE = 1e-3;
/** One that passes through zero is measured against its recent size, up to this many times its present one. */
const MOST_REMEMBERED = 20;
/** A field that dies away is followed down to this share of its largest size. */
const FADED = 1e-8;
/** A field that a trial step makes this many times larger is rising from nothing. */
const FROM_NOTHING = 100;
/**
 * It is then measured against this share of what the trial showed, or of what one did that could not follow the data.
 */
const FORESIGHT = { trial: 0.3, rough: 1e-4 };
/** It is worth a look ahead once it has outgrown that by the first factor, and rises faster than t to the second. */
const [OUTGROWN, STEEP] = [1e3, 10];
/** A step below this share of the run so far may be on the way to a singularity. */
const VANISHING = 1e-4;

/** One field of one state. Its size is its root mean square. */
export interface Extent {
  readonly size: number;
  readonly min: number;
  readonly max: number;
}

function peaksOf(extents: readonly Extent[]): number[] {
  return extents.map(({ min, max }) => Math.max(-min, max));
}

/**
 * What each field's error in a time step is relative to. Its present size alone will not do: one that starts at zero
 * would need infinitely many steps, and so would one that ends there.
 */
export class FieldSizes {
  /** Of the latest state. */
  private sizes: readonly number[];
  /** The fields' peaks after the last step that was no vanishing share of the run. */
  calm: readonly number[];

  private constructor(
    private readonly session: Session,
    readonly pasts: readonly FieldPast[],
    extents: readonly Extent[],
  ) {
    this.sizes = extents.map(({ size }) => size);
    this.calm = peaksOf(extents);
    this.guideSolves();
  }

  /** At the state that a run starts from, or is resumed at with those pasts. */
  static async at(session: Session, u: State, pasts: readonly (FieldPast | undefined)[]): Promise<FieldSizes> {
    const extents = await extentsOf(session, u);
    const own = extents.map(({ size, min, max }, field) => ({
      ...(pasts[field] ?? { lowest: min, highest: max, largest: size, recent: size, foreseen: 0, due: 0, scouted: 0 }),
    }));
    return new FieldSizes(session, own, extents);
  }

  private expect(field: number, size: number, due: number): void {
    const past = this.pasts[field];
    if (size > past.foreseen) [past.foreseen, past.due] = [size, due];
  }

  /**
   * Takes note of a step to that time, kept or not. It overstates what data do that change late in it, by `evenness`.
   */
  learnFrom(time: number, extents: readonly Extent[], evenness: () => number): void {
    for (const [field, { size }] of extents.entries()) {
      const past = this.pasts[field];
      if (time >= past.due) past.foreseen = Math.min(past.foreseen, size);
      if (size > FROM_NOTHING * this.sizes[field])
        this.expect(field, size * Math.max(FORESIGHT.trial * evenness(), FORESIGHT.rough), time);
    }
  }

  /** Per field, the size for a step that ends with those extents. A fresh start may leap over a collapse. */
  references(extents: readonly Extent[], isFresh: boolean): Float64Array {
    const { space, references } = this.session;
    const own = Float64Array.from(extents, ({ size: after, min, max }, field) => {
      const [past, before] = [this.pasts[field], this.sizes[field]];
      const size = clamp(past.recent, after, isFresh ? after : MOST_REMEMBERED * Math.max(before, after));
      const range = Math.max(past.highest, max) - Math.min(past.lowest, min);
      return Math.max(
        Math.min(size, Math.max(range, LEAST_RANGE * size)),
        past.foreseen > past.largest ? past.foreseen : FADED * past.largest,
        references.floors[field],
      );
    });
    return space.pooled(own);
  }

  /** Spares the solves from resolving a field that is all but uniform more finely than its steps do. */
  private guideSolves(): void {
    const shares = this.pasts.map(({ lowest, highest }, field) => (highest - lowest) / this.sizes[field] || 0);
    this.session.references.leastShares.set(shares.map((share) => clamp(share, LEAST_RANGE, 1)));
  }

  /**
   * Takes note of a step that is kept, whose length is that `share` of the run so far, and over which the memory of a
   * size loses the share `fading`. Returns the fields that seem to be on the far tail of a pulse.
   */
  follow(extents: readonly Extent[], share: number, fading: number): number[] {
    const rising = [...extents.keys()].filter((field) => {
      const [{ foreseen, scouted, largest }, { size }] = [this.pasts[field], extents[field]];
      const hasOutgrown = foreseen > 0 && size > Math.max(largest, OUTGROWN * foreseen, OUTGROWN * scouted);
      return hasOutgrown && Math.log(size / this.sizes[field]) > STEEP * share;
    });
    for (const [field, { size, min, max }] of extents.entries()) {
      const past = this.pasts[field];
      [past.lowest, past.highest] = [Math.min(past.lowest, min), Math.max(past.highest, max)];
      past.recent = Math.max(size, (1 - fading) * past.recent);
      past.largest = Math.max(past.largest, size);
    }
    this.sizes = extents.map(({ size }) => size);
    if (share > VANISHING) this.calm = peaksOf(extents);
    this.guideSolves();
    return rising;
  }

  /** Takes note of how large some fields are far ahead, if that could be found. */
  foresee(fields: readonly number[], time: number, extents?: readonly Extent[]): void {
    for (const field of fields) {
      this.expect(field, FORESIGHT.rough * (extents?.[field].size ?? 0), time);
      this.pasts[field].scouted = this.sizes[field];
    }
  }
}

export async function extentsOf({ space }: Session, u: State): Promise<Extent[]> {
  const { squares } = await space.states.norms(u);
  const totals = await space.states.totals("u", { u });
  return totals.map(({ count, min, max }, field) => ({ size: Math.sqrt(squares[field] / count), min, max }));
}
