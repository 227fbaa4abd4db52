import { addScaled } from "../../../linalg/arrays.js";
import type { Model } from "../../../problem/model.js";
import { Slopes } from "../../../problem/slopes.js";
import type { Session } from "../../setup/session.js";

/**
 * A place on or near the curve, or a direction: the unknowns, then the parameter, then the uniform source of each field
 * with a `mean`. It is whole on every rank, so all take the same steps.
 */
export type Position = Float64Array;

/** A number for each field, and a last one for the parameter. */
export type Sizes = Float64Array;

export function moved(from: Position, factor: number, direction: Position): Position {
  return addScaled(from, factor, direction, new Float64Array(from.length));
}

/** A model's equations as a function of its unknowns and one parameter. */
export class CurveEquations {
  /** The number of unknowns, and so the parameter's place in a Position. */
  readonly size: number;
  private readonly load: Float64Array;
  private readonly inputs: readonly number[];
  private readonly slopes: Slopes;

  /** It adds a kernel, so it must come before the session. */
  constructor(
    readonly model: Model,
    input: number,
  ) {
    const { builder, levels = [] } = model;
    this.size = builder.layout.size;
    this.load = new Float64Array(this.size);
    this.inputs = [input, ...levels.map(({ sourceIndex }) => sourceIndex)];
    for (const term of builder.termsByKind())
      builder.addKernel("right-hand side", { term, residuals: term.slots.map((slot) => term.atSlot(this.load, slot)) });
    this.slopes = new Slopes(model, this.inputs);
  }

  /** The direction in which one entry grows at that rate. */
  axis(place: number, rate = 1): Position {
    return new Float64Array(this.size + this.inputs.length).fill(rate, place, place + 1);
  }

  /** Of a solution at the present inputs. Bounded unknowns become those of the normal map, which pass their bounds. */
  async positionOf({ space }: Session, u: Float64Array): Promise<Position> {
    const { inputs, builder } = this.model;
    const position = this.axis(0, 0);
    position.set(u);
    for (const [k, input] of this.inputs.entries()) position[this.size + k] = inputs.values[input];
    const { bounds } = builder;
    if (!bounds) return position;
    await space.scope(async () => {
      const state = space.state();
      space.states.write(u.slice(), state);
      for (const [i, push] of (await space.states.read(space.residual(state))).entries())
        if (u[i] === bounds.lower[i] || u[i] === bounds.upper[i]) position[i] -= push / bounds.weights[i];
    });
    return position;
  }

  /** The solution at a position that is posed. */
  stateAt(position: Position): Float64Array {
    const u = position.slice(0, this.size);
    return this.model.builder.bounds?.clamp(u) ?? u;
  }

  /** Sets the inputs to a position's, and gives it its boundary values. */
  async pose(session: Session, position: Position): Promise<void> {
    const { model, size } = this;
    for (const [k, input] of this.inputs.entries()) model.inputs.values[input] = position[size + k];
    for (const level of model.levels ?? []) level.held = position[level.unknown];
    await session.update();
    model.imposeBoundary(position.subarray(0, size));
  }

  /** Adds a load to F for a while. A back end preconditions nothing but F, so other right-hand sides go this way. */
  async loaded(session: Session, load: Float64Array, work: () => Promise<void>): Promise<void> {
    this.load.set(load);
    try {
      await session.update();
      await work();
    } finally {
      this.load.fill(0);
    }
    await session.update();
  }

  /** Gives a direction the slopes of the boundary values, at the position that is posed. */
  followBoundary(direction: Position): void {
    this.slopes.followBoundary(direction.subarray(this.size), direction.subarray(0, this.size));
  }

  /** F's derivative at a position that is posed. The direction is made to follow the boundary values. */
  slope(position: Position, direction: Position): Float64Array {
    const { size } = this;
    return this.slopes.along(position.subarray(0, size), direction.subarray(size), direction.subarray(0, size));
  }

  peaks(direction: Position): Sizes {
    const { fieldOf, fieldCount } = this.model.system.layout;
    const peaks = new Float64Array(fieldCount + 1);
    for (let i = 0; i < this.size; i++) peaks[fieldOf[i]] = Math.max(peaks[fieldOf[i]], Math.abs(direction[i]));
    peaks[fieldCount] = Math.abs(direction[this.size]);
    return peaks;
  }

  /**
   * The weights of a position's entries in the arc length along a tangent, which is 1 at the tangent's tip. Each field
   * counts by its peak over its scale, however few nodes take part.
   */
  normalTo(tangent: Position, scales: Sizes): Position {
    const { size, model } = this;
    const { fixed, layout } = model.system;
    const free = tangent.map((entry, i) => (i > size || fixed[i] ? 0 : entry));
    const peaks = this.peaks(free);
    const partOf = (i: number): number => layout.fieldOf[i] ?? layout.fieldCount;
    const shape = free.map((entry, i) => entry && entry / peaks[partOf(i)]);
    const overlaps = new Float64Array(peaks.length);
    for (let i = 0; i <= size; i++) overlaps[partOf(i)] += shape[i] * free[i];
    const shares = peaks.map((peak, part) => peak && (peak / scales[part]) ** 2);
    const total = shares.reduce((sum, share) => sum + share);
    return shape.map((entry, i) => entry && (entry * shares[partOf(i)]) / (total * overlaps[partOf(i)]));
  }
}

export function dot(a: Position, b: Position): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The largest of some sizes, each over its scale. */
export function relativeTo(scales: Sizes, sizes: Sizes): number {
  return Math.max(...sizes.map((size, part) => (size === 0 ? 0 : size / scales[part])));
}
