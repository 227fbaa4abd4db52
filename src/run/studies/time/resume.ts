// Whether a saved state belongs to a problem, and where a run goes on from it.
import { InputError, within } from "../../../common/errors.js";
import type { RunMemory } from "../../../output/run-memory.js";
import { type Model, pointsOf } from "../../../problem/model.js";
import type { Problem } from "../../../problem/problem.js";
import type { SolveOptions } from "../../options.js";
import { areSamePoints, insertField } from "../../setup/given-guess.js";
import { describeTime } from "./trail.js";
import type { WrittenTimes } from "./written-times.js";

type Saved = NonNullable<SolveOptions["resume"]>;

/** Where a run begins: the states at `times`, the latest first, and what led to them. */
export interface Outset extends Pick<RunMemory, "steps" | "times" | "control" | "series"> {
  readonly states: readonly Float64Array[];
}

const ADVICE = "To start a changed problem from these fields, give them as the initial state and set time.start.";

/** FNV-1a, on words. Neither blanks in a formula nor the order of a table's keys count. */
function hashOf(value: unknown, seed = 0x811c9dc5): number {
  const mix = (words: Iterable<number>): number => {
    let hash = seed;
    for (const word of words) {
      hash = Math.imul(hash ^ word, 0x01000193);
      hash ^= hash >>> 15;
    }
    return hash >>> 0;
  };
  if (typeof value !== "object" || value === null) return mix(new TextEncoder().encode(`${value};`.replace(/\s/g, "")));
  if (ArrayBuffer.isView(value) || (Array.isArray(value) && value.every((entry) => typeof entry === "number")))
    return mix(new Uint32Array(Float64Array.from(value as ArrayLike<number>).buffer));
  const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
  return entries
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .reduce((hash, [key, own]) => hashOf(own, hashOf(key, hash)), seed);
}

/** Of a problem whose files have been read. Its outputs, its solver and its steps may all change. */
export function digestsOf(problem: Problem): RunMemory["digests"] {
  const { parameters, coefficients, tables, formulas, mesh, time } = problem;
  const equations = Object.fromEntries(
    Object.entries(problem.equations).map(([name, equation]) => [name, { ...equation, initial: undefined }]),
  );
  const named = Object.entries({ parameters, coefficients, tables, formulas, equations }).flatMap(
    ([section, entries]) =>
      Object.entries(entries ?? {}).map(([name, value]) => [`${section}.${name}`, value] as const),
  );
  const own = { "mesh.scheme": mesh.scheme ?? "fem", "mesh.periodic": mesh.periodic, "time.start": time?.start ?? 0 };
  return Object.fromEntries(
    [...named, ...Object.entries(own)].map(([key, value]) => [key, hashOf(value).toString(16)]),
  );
}

function checkFit(model: Model, saved: Saved, digests: RunMemory["digests"]): void {
  const [names, { fields }] = [Object.keys(saved.fields), model.system];
  if (names.length !== fields.length || !fields.every((name) => names.includes(name)))
    throw new InputError(`it has the fields ${names.join(", ")}, but the problem has ${fields.join(", ")}.`);
  const { coordinates = new Float64Array(0), dimension } = pointsOf(model);
  const count = coordinates.length / dimension;
  const other = Object.values(saved.fields).find(({ values }) => values.length !== count)?.values.length;
  if (other !== undefined || !areSamePoints(coordinates, saved.coordinates, dimension)) {
    const sizes = other === undefined ? "" : `, with ${other} values a field where the problem has ${count}`;
    throw new InputError(`it is on another mesh${sizes}. ${ADVICE}`);
  }
  const changed = Object.entries(saved.memory?.digests ?? {}).flatMap(([key, hash]) =>
    digests[key] === hash ? [] : [key],
  );
  if (changed.length > 0)
    throw new InputError(`it was saved from a problem that differs in ${changed.join(", ")}. ${ADVICE}`);
}

/** A file with no memory, as the first release wrote, is one of equal Euler steps, which need none. */
export function outsetFrom(saved: Saved, model: Model, written: WrittenTimes, digests: RunMemory["digests"]): Outset {
  return within("resume", () => {
    const { fields, layout } = model.system;
    const reached = typeof saved.time === "object" ? saved.time.reached : saved.time;
    if (reached === undefined)
      throw new InputError("it holds no time. Only a .raspen file or a solution of a run in time can be resumed.");
    checkFit(model, saved, digests);
    if (!written.hasReached(reached, written.start) || !written.hasReached(written.end, reached))
      throw new InputError(
        `it is at ${describeTime(reached, 12)}, and the problem runs from ${written.start} to ${written.end}.`,
      );
    const stateOf = (valuesOf: (name: string) => Float64Array): Float64Array => {
      const u = new Float64Array(layout.size);
      for (const [field, name] of fields.entries()) insertField(model, valuesOf(name), field, u);
      if (!u.every(Number.isFinite)) throw new InputError("some of its values are not finite numbers.");
      return u;
    };
    const { memory = { steps: written.passed(reached), times: [reached], series: [], earlier: [] } } = saved;
    if (!written.hasReached(reached, memory.times[0]) || !written.hasReached(memory.times[0], reached))
      throw new InputError("it is damaged: its times disagree.");
    const earlier = memory.earlier.map((own) => stateOf((name) => own[name]));
    return { ...memory, states: [stateOf((name) => saved.fields[name].values), ...earlier] };
  });
}
