import * as v from "valibot";
import { InputError } from "../common/errors.js";
import { quote, suggest } from "../common/suggest.js";

type Schema = v.GenericSchema;

export function isTable(input: unknown): input is Record<string, unknown> {
  return typeof input === "object" && input !== null && !Array.isArray(input) && !(input instanceof Date);
}

function show(input: unknown): string {
  if (typeof input === "string") return quote(input);
  if (Array.isArray(input)) return `a list of ${input.length}`;
  return isTable(input) ? "a table" : String(input);
}

/** A value that passes `test`. `what` finishes the sentence "must be ...". */
export function value(what: string, test: (input: unknown) => boolean): Schema {
  return v.custom(test, ({ input }) => `must be ${what}, not ${show(input)}.`);
}

export const finite: Schema = value("a finite number", Number.isFinite);
export const positive: Schema = value("a number above 0", (input) => Number.isFinite(input) && Number(input) > 0);
export const callback: Schema = value("a function", (input) => typeof input === "function");
export const text: Schema = value("text in quotes", (input) => typeof input === "string");
export const formula: Schema = value(
  "a formula in quotes, or a number",
  (input) => typeof input === "string" || Number.isFinite(input),
);
export const numbers: Schema = value(
  "a list of finite numbers",
  (input) =>
    (Array.isArray(input) || ArrayBuffer.isView(input)) && (input as number[]).every((x) => Number.isFinite(x)),
);

export function whole(least: number, most: number = Number.MAX_SAFE_INTEGER): Schema {
  const bounds = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to the limit of ${most}`;
  return value(
    `a whole number ${bounds}`,
    (input) => Number.isInteger(input) && Number(input) >= least && Number(input) <= most,
  );
}

export function choice(options: readonly (string | number)[]): Schema {
  return v.picklist(
    options,
    ({ input }) =>
      `cannot be ${show(input)}. ${suggest(typeof input === "object" ? "" : String(input), options.map(String))}`,
  );
}

export function list(item: Schema, least = 0, most: number = Number.POSITIVE_INFINITY): Schema {
  const length = Number.isFinite(most) ? ` of ${least} to ${most}` : least > 0 ? " that is not empty" : "";
  const fits = (input: unknown): boolean => Array.isArray(input) && input.length >= least && input.length <= most;
  return v.pipe(value(`a list${length}, in square brackets`, fits), v.array(item) as Schema);
}

/** A table with fixed keys. An unknown key is reported first, since it is usually the missing one misspelt. */
export function table(required: Record<string, Schema>, optional: Record<string, Schema> = {}): Schema {
  const keys = [...Object.keys(required), ...Object.keys(optional)];
  const stranger = (input: unknown): string | undefined =>
    Object.keys(input as object).find((key) => !keys.includes(key));
  const relaxed = Object.fromEntries(Object.entries(optional).map(([key, schema]) => [key, v.optional(schema)]));
  return v.pipe(
    value("a table", isTable),
    v.check(
      (input) => stranger(input) === undefined,
      ({ input }) => `unknown key ${quote(stranger(input) ?? "")}. ${suggest(stranger(input) ?? "", keys)}`,
    ),
    v.object({ ...required, ...relaxed }, "is missing.") as Schema,
  );
}

/** A table keyed by the user's names. It is checked as a Map because valibot's record skips "constructor". */
export function named(item: Schema): Schema {
  const entries = v.transform((input) => new Map(Object.entries(input as object)));
  return v.pipe(
    value("a table", isTable),
    entries,
    v.map(v.string(), item) as v.GenericSchema<Map<string, unknown>, unknown>,
  );
}

/** Throws an InputError that names the key of the first fault. `root` names the whole. */
export function validate(schema: Schema, input: unknown, root: string): void {
  const issue = v.safeParse(schema, input, { abortEarly: true }).issues?.[0];
  if (!issue) return;
  const path = (issue.path ?? []).map(({ key }) => (typeof key === "number" ? `[${key + 1}]` : `.${String(key)}`));
  const place = path.join("").replace(/^\./, "");
  throw new InputError(
    `${place || root}${/^(must|cannot|is|needs|takes) /.test(issue.message) ? "" : ":"} ${issue.message}`,
  );
}
