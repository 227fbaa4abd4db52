import { InputError } from "../../common/errors.js";
import type { MeshFields } from "../../mesh/fields.js";
import { meshAt, type Place, placeOn } from "../../mesh/place.js";
import type { Results } from "../../output/quantities.js";
import { gather, listedPlaces } from "../../problem/gather.js";
import type { Model } from "../../problem/model.js";
import { extremesIn } from "../../problem/physics/physics.js";
import { extremesAcross, type Portion, wholePortion } from "../../problem/portion.js";
import { forEachRun, type Runs } from "../../problem/runs.js";
import { equalWeights, type Weights } from "../../problem/weights.js";
import type { FieldSummary, Snapshot } from "./report.js";

/** Of all the values, or of those that the processes own between them. */
export function summarise(
  values: Float64Array,
  weights: Weights,
  portion: Portion = wholePortion(values.length),
  owned: Runs = portion.owned.runs,
): FieldSummary {
  const [min, max] = extremesAcross(portion, extremesIn(values, owned));
  const integral = new Float64Array(1);
  forEachRun(owned, (from, to) => {
    integral[0] += weights.integrate(values, from, to);
  });
  return { min, max, mean: portion.sum(integral)[0] / weights.total };
}

export function weightsOf({ geometry, system }: Model): Weights {
  return geometry?.weights() ?? equalWeights(system.nodeCount);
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

export function inGivenOrder(own: Float64Array, asGiven: Model["asGiven"]): Float64Array {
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
