// How long the steps along a curve are. Everything here is a function of plain values.
import { clamp } from "../../../common/numbers.js";
import { type CurveEquations, dot, moved, type Position, relativeTo, type Sizes } from "./equations.js";
import type { Point } from "./point-solve.js";

/** Scales are the changes over this many steps, so they zoom in wherever the steps have had to shrink. */
const WINDOW = 8;
/** The defect of a step that is aimed at, and the largest that is accepted. */
const [AIMED_DEFECT, MOST_DEFECT] = [0.04, 0.15];
/** A step should leave its tangent by no more than this share of the curve's extent, which keeps a drawing smooth. */
const SMOOTH = 0.02;
/** A field that changes by less than this share of its reference, or of what the others do, has no say in a step. */
const NEGLIGIBLE = 1e-3;
/** The points' own errors, in a share of their references. */
const BLUR = 1e-7;
/** A step below this share of the references that is still not smooth lies on a corner of the curve. */
const CORNER = 1e-5;
/** A corner where a whole field is zero is approached to this share of that field's extent. */
const CORNER_AT_ZERO = 1e-9;
/** The far side of a corner may be steeper, and so this many such steps away. */
const ACROSS_CORNER = 300;
/** The parameter's slope must not dip below this share of those at a step's ends, or two folds may hide in between. */
const DEEPEST_DIP = 0.3;
/** A corrector that takes more Newton steps than this is near its limit. */
const EASY = 4;

function larger(...all: readonly Sizes[]): Sizes {
  return all[0].map((_, part) => Math.max(...all.map((sizes) => sizes[part])));
}

/** The least slope of the cubic from 0 to 1 that rises by `rise`, and has the slopes `first` and `last` at its ends. */
function leastSlope(first: number, last: number, rise: number): number {
  const bulge = 6 * rise - 3 * (first + last);
  const at = bulge < 0 ? clamp(0.5 + (last - first) / (2 * bulge), 0, 1) : 0;
  return Math.min(last, first + (last - first) * at + bulge * at * (1 - at));
}

/** The part of a curve that has been followed, as far as it bears on the next step. */
export class Trail {
  /** The least scales, for the fields that are rounding alone. */
  readonly floors: Sizes;
  /** How far each field and the parameter have been from the start. */
  private extents: Sizes;
  private readonly chords: Sizes[] = [];
  private readonly peaks: Sizes[];

  constructor(
    private readonly equations: CurveEquations,
    private readonly start: Position,
    private readonly spansZero: boolean,
  ) {
    this.peaks = [equations.peaks(start)];
    [this.extents, this.floors] = [0, 1].map(() => this.peaks[0].map(() => 0));
  }

  add(from: Position, to: Position): void {
    const { equations } = this;
    this.extents = larger(this.extents, equations.peaks(moved(to, -1, this.start)));
    this.chords.push(equations.peaks(moved(to, -1, from)));
    this.peaks.push(equations.peaks(to));
  }

  /** How much each field and the parameter change around a step. */
  scales({ tangent, references }: Pick<Point, "tangent" | "references">): Sizes {
    const sums = this.equations.peaks(tangent);
    for (const chord of this.chords.slice(-WINDOW)) for (const part of sums.keys()) sums[part] += chord[part];
    const least = references.map((size, part) => (part < sums.length - 1 ? NEGLIGIBLE * size : 0));
    return larger(sums, least, this.floors);
  }

  /** What the parameter's error is relative to: its extent, or its own size if that is smaller and cannot vanish. */
  parameterSize({ position, tangent }: Pick<Point, "position" | "tangent">): number {
    const [value, step] = [position, tangent].map((entries) => Math.abs(entries[this.equations.size]));
    const extent = Math.max(this.extents[this.extents.length - 1], step);
    return Math.max(this.spansZero ? extent : Math.min(extent, value), 0.1 * CORNER * value);
  }

  /** A direction's length, in the longest steps that count as at a corner. */
  private inCorners({ references }: Point, direction: Position): number {
    const shortest = references.map((size, part) => Math.max(CORNER * size, CORNER_AT_ZERO * this.extents[part]));
    return relativeTo(larger(shortest, this.floors), this.equations.peaks(direction));
  }

  /** Whether the step along a point's tangent is so short that only a corner can have called for it. */
  isAtCorner(here: Point): boolean {
    return this.inCorners(here, here.tangent) <= 1;
  }

  /** Whether two points' tangents lie along one line. */
  areParallel(a: Point, b: Point): boolean {
    const { equations } = this;
    const scales = this.scales(a);
    const aside = moved(a.tangent, -1 / dot(equations.normalTo(a.tangent, scales), b.tangent), b.tangent);
    return relativeTo(scales, equations.peaks(aside)) < AIMED_DEFECT * relativeTo(scales, equations.peaks(a.tangent));
  }

  /** Whether two points can be the two sides of one corner. */
  isNear(from: Point, to: Point): boolean {
    return this.inCorners(from, moved(to.position, -1, from.position)) <= ACROSS_CORNER;
  }

  /**
   * By what factor the next step may be longer than one between two points, or nothing if that one is to be refused.
   *
   * The chord of a smooth arc is the mean of its two tangents, to third order. The defect in that is taken for each
   * field and the parameter alone, beside its own change, so it needs no units. A jump to another branch, or over a
   * pair of folds, has a defect near 1.
   */
  judge(from: Point, to: Point, normal: Position): number | undefined {
    const { equations } = this;
    const chord = moved(to.position, -1, from.position);
    const length = dot(normal, chord);
    const [first, last] = [from, to].map(({ tangent }) => tangent.map((entry) => length * entry));
    const changes = larger(...[chord, first, last].map((direction) => equations.peaks(direction)));
    const scales = larger(this.scales(from), changes);
    const stride = relativeTo(scales, changes);
    const measures = changes.map(
      (change, part) =>
        change + NEGLIGIBLE * stride * scales[part] + BLUR * Math.max(from.references[part], to.references[part]),
    );
    const defect = relativeTo(measures, equations.peaks(moved(moved(chord, -0.5, first), -0.5, last)));
    if (!(defect <= MOST_DEFECT)) return undefined;
    const [before, after, rise] = [first, last, chord].map(
      (own) => own[equations.size] * Math.sign(first[equations.size]),
    );
    const blur = BLUR * to.references[scales.length - 1];
    if (after > 0 && leastSlope(before, after, rise + blur) < DEEPEST_DIP * Math.min(before, after)) return undefined;
    const bend = relativeTo(larger(this.extents, scales), equations.peaks(moved(chord, -1, first)));
    // At first the extent is that of a few steps, and would shrink with them.
    const most = clamp(Math.sqrt(SMOOTH / bend), this.chords.length < WINDOW / 2 ? 1 : 0.6, to.steps > EASY ? 1 : 2);
    return length * clamp(Math.sqrt(AIMED_DEFECT / defect), 0.5, most);
  }

  /**
   * A field that keeps growing beyond all that it has been, while the parameter has come to rest within `tolerance`.
   */
  runaway(here: Point, tolerance: number): number | undefined {
    const [chords, last] = [this.chords.slice(-3), this.extents.length - 1];
    if (chords.length < 3 || chords.some((chord) => chord[last] > tolerance * here.references[last])) return undefined;
    const [earlier, now] = [larger(...this.peaks.slice(0, -3)), this.peaks[this.peaks.length - 1]];
    const field = now.findIndex(
      (peak, part) => part < last && peak > 1.05 * earlier[part] && peak > here.references[part] / 2,
    );
    return field < 0 ? undefined : field;
  }
}
