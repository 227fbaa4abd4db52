import { InputError, within } from "../../common/errors.js";
import { quote, suggest } from "../../common/suggest.js";
import { boundsOf } from "../../mesh/geometry.js";
import { interpolate } from "../../mesh/interpolate.js";
import { meshAt, type Place, pointsAt } from "../../mesh/place.js";
import { type Model, pointsOf } from "../../problem/model.js";
import type { System } from "../../problem/system.js";
import type { SolveOptions } from "../options.js";

type Guess = NonNullable<SolveOptions["initial"]>;

/** How far two lists of the same nodes may differ, as a share of the domain. A spreadsheet rounds them. */
const SAME_PLACE = 1e-6;

export function areSamePoints(a: Float64Array, b: Float64Array, dimension: number): boolean {
  if (a.length !== b.length) return false;
  const { min, max } = boundsOf(a, dimension);
  return a.every((x, k) => Math.abs(x - b[k]) <= SAME_PLACE * (max[k % dimension] - min[k % dimension]));
}

/** Values that lie at `place`, at the system's nodes. */
function transferred(
  columns: ArrayLike<number>[],
  place: Place | undefined,
  { coordinates, dimension }: Pick<System, "coordinates" | "dimension">,
  note: (text: string) => void,
): ArrayLike<number>[] {
  if (!place || !coordinates) return columns;
  const [points, mesh] = [pointsAt(place), meshAt(place)];
  // Values that were put in place of a field's own are the problem's, if they do not fit the field's mesh.
  const fits = (values: ArrayLike<number>): boolean => values.length * place.dimension === points.length;
  if (!columns.some(fits) || (place.dimension === dimension && areSamePoints(coordinates, points, dimension)))
    return columns;
  if (place.dimension !== dimension)
    throw new InputError(`it is in ${place.dimension}D, but the problem is in ${dimension}D.`);
  if (!mesh)
    throw new InputError(
      `its ${points.length / dimension} points are not the problem's ${coordinates.length / dimension}, in their order, and it has no cells to interpolate in. A .raspen file has them.`,
    );
  const fields = columns.filter(fits).map((values, k) => [k, { values: Float64Array.from(values) }]);
  const moved = interpolate({ mesh, location: place.location, fields: Object.fromEntries(fields) }, coordinates);
  note("The first guess was interpolated from another mesh.");
  return columns.map((values) => (fits(values) ? (moved.shift() as Float64Array) : values));
}

/** Writes a field's values, in the order of a snapshot's, into a state. */
export function insertField(
  { system, geometry, asGiven }: Model,
  values: ArrayLike<number>,
  field: number,
  u: Float64Array,
): void {
  const ordered = new Float64Array(values.length);
  for (let point = 0; point < values.length; point++) ordered[asGiven?.placeOf[point] ?? point] = values[point];
  (geometry ?? system.layout).insert(ordered, field, u);
}

/** The model's first guess where this process holds it, with the fields that the caller gave in its place. */
export function firstGuess(model: Model, guess: Guess | undefined, note: (text: string) => void): Float64Array {
  const u = model.initial(model.builder.portion.held.runs);
  if (!guess) return u;
  const { fields, nodeCount } = model.system;
  const { geometry } = model;
  const points = pointsOf(model);
  const count = points.coordinates ? points.coordinates.length / points.dimension : nodeCount;
  within("initial", () => {
    const names = Object.keys(guess).filter((name) => !geometry?.outputs?.names.includes(name));
    const stranger = names.find((name) => !fields.includes(name));
    if (stranger !== undefined)
      throw new InputError(`it has a field ${quote(stranger)} that the problem lacks. ${suggest(stranger, fields)}`);
    for (const place of new Set(names.map((name) => guess[name].place))) {
      const group = names.filter((name) => guess[name].place === place);
      const columns = group.map((name) => guess[name].values);
      for (const [k, values] of transferred(columns, place, points, note).entries()) {
        if (values.length !== count)
          throw new InputError(`it has ${values.length} values of ${group[k]}, but the problem has ${count}.`);
        insertField(model, values, fields.indexOf(group[k]), u);
      }
    }
  });
  return u;
}
