import { type Figure, subjectsOf } from "../../src/output/drawing/figure.js";
import { allFields, type Results } from "../../src/output/quantities.js";
import type { Range } from "../../src/output/ticks.js";
import type { Domain } from "../worker/task.js";

/** A figure, with the subdomains on it. */
export interface Scene extends Figure {
  readonly domain: Domain;
  /** The values are magnitudes, on a logarithmic scale; those below this range are drawn at its lower end. */
  readonly logRange?: Range;
  /** Whether to draw the interfaces, and with them the overlap. */
  readonly parts: "none" | "interfaces" | "overlap";
  /** A number to write in each subdomain, where there is room. */
  readonly counts?: Int32Array;
}

/** What there is to choose from: each field, and after a vector or a matrix its components. */
export function choicesOf(results: Results): string[] {
  const names = Object.keys(allFields(results));
  return subjectsOf(results).flatMap((subject) => [subject, ...names.filter((name) => name.startsWith(`${subject}.`))]);
}

/** Arrow keys as a move to the right and downwards. */
export const ARROWS: Readonly<Record<string, readonly [number, number] | undefined>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** The readout's ending for a point in a subdomain. */
export function describePart({ counts }: Scene, subdomain: number): string {
  const steps = counts?.[subdomain];
  return `, subdomain ${subdomain + 1}${steps === undefined ? "" : `, local steps: ${steps}`}`;
}
