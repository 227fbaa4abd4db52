import { InputError } from "../common/errors.js";
import type { MeshFields } from "../mesh/fields.js";
import type { Model } from "../problem/model.js";
import type { Snapshot } from "./report.js";

/** Where a snapshot's fields lie. */
interface Place extends Omit<Snapshot, "fields"> {
  readonly data?: MeshFields;
}

/** Keeps the mesh out of the public types. It is keyed by `fields`, which survives a copy of the snapshot. */
const places = new WeakMap<object, Place>();

export function remember<Kind extends Snapshot>(snapshot: Kind, on?: Omit<MeshFields, "fields">): Kind {
  const { fields, coordinates, dimension } = snapshot;
  places.set(fields, { coordinates, dimension, data: on && { mesh: on.mesh, location: on.location, fields } });
  return snapshot;
}

export function placeOf(fields: object): Place | undefined {
  return places.get(fields);
}

export function total(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

export function extractField(
  u: Float64Array,
  field: number,
  weights: Float64Array,
  measure: number,
): Snapshot["fields"][string] {
  const values = new Float64Array(weights.length);
  const fields = u.length / values.length;
  let [min, max, integral] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0];
  for (let node = 0; node < values.length; node++) {
    const value = u[node * fields + field];
    values[node] = value;
    if (value < min) min = value;
    if (value > max) max = value;
    integral += weights[node] * value;
  }
  return { min, max, mean: integral / measure, values };
}

/** Copies the fields out of a state. `weights` are the nodes' shares of the domain. */
export function takeSnapshot({ system, geometry, asGiven }: Model, u: Float64Array, weights: Float64Array): Snapshot {
  const measure = total(weights);
  const fields = system.fields.map((name, field) => {
    const found = extractField(u, field, weights, measure);
    return [
      name,
      asGiven ? { ...found, values: found.values.map((_, node) => found.values[asGiven.placeOf[node]]) } : found,
    ];
  });
  const { coordinates = new Float64Array(0), dimension } = asGiven?.mesh ?? system;
  return remember(
    { fields: Object.fromEntries(fields), coordinates, dimension },
    geometry && { ...geometry, ...asGiven },
  );
}

export function meshFieldsOf({ fields }: Snapshot): MeshFields {
  const data = placeOf(fields)?.data;
  if (!data)
    throw new InputError('these fields have no mesh. Pass the whole result of a solve; give solveSystem "cells".');
  return data;
}
