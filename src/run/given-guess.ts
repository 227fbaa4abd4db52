import { InputError, within } from "../common/errors.js";
import { quote, suggest } from "../common/suggest.js";
import { boundsOf } from "../mesh/geometry.js";
import { interpolate } from "../mesh/interpolate.js";
import type { Model } from "../problem/model.js";
import type { System } from "../problem/system.js";
import type { SolveOptions } from "./options.js";
import { placeOf } from "./snapshot.js";

type Guess = NonNullable<SolveOptions["initial"]>;

/** How far two lists of the same nodes may differ, as a share of the domain. A spreadsheet rounds them. */
const SAME_PLACE = 1e-6;

function areSamePoints(a: Float64Array, b: Float64Array, dimension: number): boolean {
  if (a.length !== b.length) return false;
  const { min, max } = boundsOf(a, dimension);
  return a.every((x, k) => Math.abs(x - b[k]) <= SAME_PLACE * (max[k % dimension] - min[k % dimension]));
}

/** The guess's values at the system's nodes. */
function transferred(
  guess: Guess,
  { coordinates, dimension }: System,
  note: (text: string) => void,
): ArrayLike<number>[] {
  const from = placeOf(guess);
  if (
    !from?.coordinates.length ||
    !coordinates ||
    (from.dimension === dimension && areSamePoints(coordinates, from.coordinates, dimension))
  )
    return Object.values(guess).map(({ values }) => values);
  if (from.dimension !== dimension)
    throw new InputError(`it is in ${from.dimension}D, but the problem is in ${dimension}D.`);
  if (!from.data)
    throw new InputError(
      `its ${from.coordinates.length / dimension} points are not the problem's ${coordinates.length / dimension}, in their order, and it has no cells to interpolate in. A .raspen file has them.`,
    );
  const values = interpolate(from.data, coordinates);
  note("The first guess was interpolated from another mesh.");
  return values;
}

/** The model's own first guess, with the fields that the caller gave in its place. */
export function firstGuess(model: Model, guess: Guess | undefined, note: (text: string) => void): Float64Array {
  const { fields, nodeCount } = model.system;
  const u = model.initial();
  if (!guess) return u;
  within("initial", () => {
    const names = Object.keys(guess);
    const stranger = names.find((name) => !fields.includes(name));
    if (stranger !== undefined)
      throw new InputError(`it has a field ${quote(stranger)} that the problem lacks. ${suggest(stranger, fields)}`);
    for (const [k, values] of transferred(guess, { ...model.system, ...model.asGiven?.mesh }, note).entries()) {
      if (values.length !== nodeCount)
        throw new InputError(`it has ${values.length} values of ${names[k]}, but the problem has ${nodeCount}.`);
      const field = fields.indexOf(names[k]);
      for (let node = 0; node < nodeCount; node++)
        u[(model.asGiven?.placeOf[node] ?? node) * fields.length + field] = values[node];
    }
  });
  return u;
}
