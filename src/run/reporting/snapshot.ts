import { InputError } from "../../common/errors.js";
import type { MeshFields } from "../../mesh/fields.js";
import { meshAt, type Place, placeOn } from "../../mesh/place.js";
import type { Results } from "../../output/quantities.js";
import { gather, listedPlaces } from "../../problem/gather.js";
import { type Model, pointsOf } from "../../problem/model.js";
import { findDisplacement } from "../../problem/physics/roles.js";
import type { Snapshot } from "./report.js";

export function total(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum;
}

/** `weights` are the values' shares of the domain. */
export function summarise(values: Float64Array, weights: Float64Array): Snapshot["fields"][string] {
  let [min, max, integral] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, 0];
  for (let node = 0; node < values.length; node++) {
    const value = values[node];
    if (value < min) min = value;
    if (value > max) max = value;
    integral += weights[node] * value;
  }
  return { min, max, mean: integral / total(weights), values };
}

/** The snapshot and each of its fields say where they lie, so that a field can go its own way. */
export function placed<Kind extends Snapshot>(snapshot: Kind, on?: Omit<MeshFields, "fields">): Kind {
  const { coordinates, dimension, derived } = snapshot;
  if (coordinates.length === 0) return snapshot;
  const place: Place = on ? placeOn(on) : { dimension, location: "node", coordinates };
  const put = (fields: Snapshot["fields"]): Snapshot["fields"] =>
    Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, { ...field, place }]));
  return { ...snapshot, fields: put(snapshot.fields), ...(derived && { derived: put(derived) }), place };
}

function inGivenOrder(own: Float64Array, asGiven: Model["asGiven"]): Float64Array {
  if (!asGiven) return own;
  const values = new Float64Array(own.length);
  gather(own, listedPlaces(asGiven.placeOf, own.length, 0), values);
  return values;
}

/** The unknowns' values alone, as a snapshot has them. */
export function fieldValues({ system, geometry, asGiven }: Model, u: Float64Array): Record<string, Float64Array> {
  const valuesOf = (field: number): Float64Array => geometry?.valuesOf(u, field) ?? system.layout.extract(u, field);
  return Object.fromEntries(system.fields.map((name, field) => [name, inGivenOrder(valuesOf(field), asGiven)]));
}

/** Copies the fields out of a state. The `last` state of a run is itself a lone field's values, unless it is a view. */
export function takeSnapshot(
  { system, geometry, asGiven, physics }: Model,
  u: Float64Array,
  weights: Float64Array,
  last = false,
): Snapshot {
  const isSpare =
    last && system.fields.length === 1 && u.length === weights.length && u.byteLength === u.buffer.byteLength;
  const asField = (name: string, own: Float64Array): [string, Snapshot["fields"][string]] => [
    name,
    { ...summarise(own, weights), values: inGivenOrder(own, asGiven) },
  ];
  const fields = system.fields.map((name, field) =>
    asField(name, isSpare ? u : (geometry?.valuesOf(u, field) ?? system.layout.extract(u, field))),
  );
  const derived = Object.entries(geometry?.outputs?.fields(u) ?? {}).map(([name, values]) => asField(name, values));
  const displacement = physics && system.fields.length > 1 ? findDisplacement(physics.laws())?.name : undefined;
  const { coordinates = new Float64Array(0), dimension } = pointsOf({ system, geometry, asGiven });
  return placed(
    {
      fields: Object.fromEntries(fields),
      ...(derived.length > 0 && { derived: Object.fromEntries(derived) }),
      ...(displacement && { displacement }),
      coordinates,
      dimension,
    },
    geometry && { ...geometry, ...asGiven },
  );
}

export function findMeshFields({ fields, derived, displacement, place: own }: Snapshot): Results | undefined {
  const place = Object.values(fields).find((field) => field.place)?.place ?? own;
  const mesh = place && meshAt(place);
  return mesh && { mesh, location: place.location, fields, derived, displacement };
}

export function meshFieldsOf(snapshot: Snapshot): Results {
  const found = findMeshFields(snapshot);
  if (found) return found;
  throw new InputError('these fields have no mesh. Pass the whole result of a solve; give solveSystem "cells".');
}

/** A note for each integral or derived field that is not a finite number. */
export function undefinedOutputs(integrals: Record<string, number>, { derived = {} }: Snapshot): string[] {
  const means = Object.entries(derived).map(([name, { mean }]) => [name, mean] as const);
  return [...Object.entries(integrals), ...means]
    .filter(([, value]) => !Number.isFinite(value))
    .map(([name]) => `outputs.${name} is not a finite number, as its formula is undefined somewhere in this solution.`);
}
