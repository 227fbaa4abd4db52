import type { CurvePoint, Snapshot } from "../../src/run/reporting/report.js";

/** The page keeps no more frames than this, nor more than these many numbers in them: 160 MB. */
const [MOST_FRAMES, MOST_NUMBERS] = [512, 2e7];

/** The fields of one moment, without their mesh. */
export type Frame = Pick<Snapshot, "fields" | "derived" | "displacement">;

/** A frame of a run in time or along a parameter. */
export interface Still {
  /** Its number among all that the run has written. */
  readonly index: number;
  /** The time, or the parameter's value. */
  readonly at: number;
  readonly frame: Frame;
  /** Along a parameter. */
  readonly point?: CurvePoint & { readonly isFold: boolean };
}

function withoutPlaces(fields: Snapshot["fields"]): Snapshot["fields"] {
  return Object.fromEntries(Object.entries(fields).map(([name, { place: _, ...field }]) => [name, field]));
}

export function frameOf({ fields, derived, displacement }: Snapshot): Frame {
  return { fields: withoutPlaces(fields), derived: derived && withoutPlaces(derived), displacement };
}

/** How many frames like this one may be kept. */
export function capacityFor({ fields, derived }: Frame): number {
  const numbers = Object.values({ ...fields, ...derived }).reduce((sum, { values }) => sum + values.length, 0);
  return Math.max(2, Math.min(MOST_FRAMES, Math.floor(MOST_NUMBERS / numbers)));
}

/**
 * Once a run has got to this still, those are kept whose numbers are multiples of the stride. It doubles as need be.
 */
export function strideAt({ index, frame }: Still): number {
  return 2 ** Math.max(0, Math.ceil(Math.log2((index + 1) / capacityFor(frame))));
}
