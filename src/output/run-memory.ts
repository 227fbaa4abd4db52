// What a saved solution holds of a run in time, so that the run can go on as if unbroken.
import * as v from "valibot";
import type { SeriesEntry } from "./series.js";

/** What the error of a field's chosen steps is measured against. */
export interface FieldPast {
  /** Its least and greatest value so far, and its greatest root mean square. */
  lowest: number;
  highest: number;
  largest: number;
  /** A fading maximum of that, which carries an oscillation through zero. */
  recent: number;
  /**
   * For a field that rises from nothing: a size that it is to have by the time `due`, and its size when that was last
   * looked for.
   */
  foreseen: number;
  due: number;
  scouted: number;
}

/** The state of the choice of steps. */
export interface StepControl {
  /** The length of the next step, and a slowly fading maximum of those before. */
  next: number;
  usual: number;
  fields: Record<string, FieldPast>;
}

export interface RunMemory {
  /** The steps taken. */
  readonly steps: number;
  /** Those of the state itself and then of `earlier`, the latest first. */
  readonly times: readonly number[];
  /** The states before, by field. */
  readonly earlier: readonly Readonly<Record<string, Float64Array>>[];
  readonly control?: StepControl;
  readonly series: readonly SeriesEntry[];
  /** Per key of the problem that bears on the answer, a hash of its value. */
  readonly digests: Readonly<Record<string, string>>;
}

type Schema<Output> = v.GenericSchema<unknown, Output>;

export const finite: Schema<number> = v.pipe(v.number(), v.finite());
/** JSON writes what is not finite as null. */
export const figure: Schema<number> = v.pipe(
  v.nullable(v.number()),
  v.transform((given) => given ?? Number.NaN),
);
const size = v.pipe(v.number(), v.finite(), v.minValue(0));
const length = v.pipe(v.number(), v.finite(), v.minValue(Number.MIN_VALUE));

/** Valibot's own record would skip a name such as "constructor". */
function named<Item>(item: Schema<Item>): Schema<Record<string, Item>> {
  return v.pipe(
    v.custom<object>((given) => typeof given === "object" && given !== null),
    v.transform((given): unknown => Object.entries(given)),
    v.array(v.tuple([v.string(), item])) as Schema<[string, Item][]>,
    v.transform((entries) => Object.fromEntries(entries)),
  );
}

const figures = named(figure);
const probes = v.array(v.object({ point: v.array(finite), fields: figures }));
const fieldPast = v.object({
  lowest: finite,
  highest: finite,
  largest: size,
  recent: size,
  foreseen: size,
  due: finite,
  scouted: size,
});

/** Its part in the header of a file. */
export const MEMORY: Schema<Omit<RunMemory, "earlier">> = v.object({
  steps: v.pipe(v.number(), v.safeInteger(), v.minValue(0)),
  times: v.pipe(
    v.array(finite),
    v.check((times) => times.length > 0 && times.every((time, k) => k === 0 || time < times[k - 1])),
  ),
  control: v.optional(v.object({ next: length, usual: size, fields: named(fieldPast) })),
  series: v.array(v.object({ t: finite, outputs: figures, flows: named(figures), probes })),
  digests: named(v.string()),
});
