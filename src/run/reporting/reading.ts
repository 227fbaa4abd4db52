import { once } from "../../common/once.js";
import { nodeCount } from "../../mesh/mesh.js";
import type { Sample } from "../../mesh/probe.js";
import { type Model, pointsOf } from "../../problem/model.js";
import { findDisplacement } from "../../problem/physics/roles.js";
import type { Portion } from "../../problem/portion.js";
import { type Runs, runWith } from "../../problem/runs.js";
import type { FieldSummary, Snapshot } from "./report.js";
import { inGivenOrder, placed, summarise, weightsOf } from "./snapshot.js";

type Columns = Record<string, Float64Array>;

/** The fields at a state, as far as this process owns them. It lasts only as long as the state's array does. */
export class Reading {
  private readonly portion: Portion;
  private readonly owned: Runs;
  private readonly fields = once((): Columns => {
    const { system, geometry } = this.model;
    const isOneField =
      system.fields.length === 1 && (geometry?.location !== "node" || nodeCount(geometry.mesh) === this.u.length);
    const { runs } = this.portion.held;
    const valuesOf = (field: number): Float64Array =>
      isOneField ? this.u : (geometry?.valuesOf(this.u, field, runs) ?? system.layout.extract(this.u, field, runs));
    return Object.fromEntries(system.fields.map((name, field) => [name, valuesOf(field)]));
  });
  private readonly derived = once((): Columns => this.model.geometry?.outputs?.fields(this.u) ?? {});

  /** The `last` state of a run is itself a lone field's values, unless it is a view. */
  constructor(
    private readonly model: Model,
    private readonly u: Float64Array,
    private readonly last = false,
  ) {
    this.portion = model.builder.portion;
    this.owned = model.geometry?.placesOf?.(this.portion.owned) ?? this.portion.owned.runs;
  }

  /** For each field, the derived ones too, a weighted sum of a few of its values. */
  sample({ places, weights }: Sample): Record<string, number> {
    const columns = Object.entries({ ...this.fields(), ...this.derived() });
    const own = [...places.keys()].filter((k) => runWith(this.owned, places[k]) >= 0);
    const sums = Float64Array.from(columns, ([, values]) =>
      own.reduce((sum, k) => sum + weights[k] * values[places[k]], 0),
    );
    this.portion.sum(sums);
    return Object.fromEntries(columns.map(([name], k) => [name, sums[k]]));
  }

  summaries(): Record<string, FieldSummary> {
    return Object.fromEntries(Object.entries(this.fields()).map(([name, own]) => [name, this.summaryOf(own)]));
  }

  private summaryOf(own: Float64Array): FieldSummary {
    return summarise(own, weightsOf(this.model), this.portion, this.owned);
  }

  /** All of a field's values on the first process, in an array of their own. */
  private collected(own: Float64Array): Float64Array {
    const { u, portion, model } = this;
    portion.collect(own, this.owned);
    if (!portion.isFirst) return new Float64Array(0);
    const values = inGivenOrder(own, model.asGiven);
    return values === u && !(this.last && u.byteLength === u.buffer.byteLength) ? u.slice() : values;
  }

  /** Only the first process gets the values and their places, and only `withValues`. */
  snapshot(withValues = true): Snapshot {
    const { model } = this;
    const { system, geometry, asGiven, physics } = model;
    const [fields, derived] = [this.fields(), this.derived()].map((columns) =>
      Object.entries(columns).map(([name, own]) => [
        name,
        { ...this.summaryOf(own), values: withValues ? this.collected(own) : new Float64Array(0) },
      ]),
    );
    const displacement = physics && system.fields.length > 1 ? findDisplacement(physics.laws())?.name : undefined;
    const points = pointsOf(model);
    return placed(
      {
        fields: Object.fromEntries(fields),
        ...(derived.length > 0 && { derived: Object.fromEntries(derived) }),
        ...(displacement && { displacement }),
        coordinates: (withValues && this.portion.isFirst && points.coordinates) || new Float64Array(0),
        dimension: points.dimension,
      },
      geometry && { ...geometry, ...asGiven },
    );
  }
}
