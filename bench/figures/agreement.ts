import type { Report } from "../../src/run/reporting/report.js";

export type Summary = Report["fields"][string];

/** Two solves of the same discrete problem to 1e-8, of its residual or of its error, differ by less than this. */
const SAME_ANSWER = 1e-6;

/** A time counts only if the answer is right. */
export function demandClose(what: string, ours: number, theirs: number, allowed: number): void {
  if (!(Math.abs(ours - theirs) <= allowed)) throw new Error(`The answers differ in ${what}: ${ours} and ${theirs}.`);
}

export function demandSameFields(what: string, ours: Report["fields"], theirs: Report["fields"]): void {
  for (const [name, field] of Object.entries(theirs))
    for (const key of ["min", "max", "mean"] as const) {
      const size = Math.max(Math.abs(field.min), Math.abs(field.max));
      demandClose(`the ${key} of ${name} (${what})`, ours[name][key], field[key], SAME_ANSWER * size);
    }
}
