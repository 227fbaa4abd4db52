import { InputError } from "../../common/errors.js";
import { probe as probeMesh } from "../../mesh/probe.js";
import { joinBytes } from "../../output/bytes.js";
import { tableParts } from "../../output/csv.js";
import { toPng as pngOf } from "../../output/png.js";
import { allFields } from "../../output/quantities.js";
import { type SeriesEntry, seriesToCsv, seriesToSvg } from "../../output/series.js";
import { toVtu as vtuOf } from "../../output/vtu.js";
import type { Report, Snapshot } from "./report.js";
import { meshFieldsOf } from "./snapshot.js";

/** The bytes of a VTK unstructured grid, for ParaView. */
export function toVtu(snapshot: Snapshot): Uint8Array {
  return vtuOf(meshFieldsOf(snapshot));
}

/** The bytes of a table with a header such as `x,y,u`, and a row per node, or in `fv` per cell. */
export function toCsv(snapshot: Snapshot): Uint8Array {
  return joinBytes(tableParts(snapshot.coordinates, allFields(snapshot)));
}

/** The bytes of a picture with a panel per field. A flow has its streamlines, and a solid its deformed shape. */
export function toPng(snapshot: Snapshot): Uint8Array {
  return pngOf(meshFieldsOf(snapshot));
}

function seriesOf({ time }: Pick<Report, "time">): SeriesEntry[] {
  if (time?.series) return time.series;
  throw new InputError("only the result of a run in time has a series.");
}

/** The bytes of a table of a run's outputs, flows and probes, with a row for each time that was written. */
export function toSeriesCsv(report: Pick<Report, "time">): Uint8Array {
  return seriesToCsv(seriesOf(report));
}

/** The bytes of a chart of a run's outputs, flows and probes against time. */
export function toSeriesSvg(report: Pick<Report, "time">): Uint8Array {
  return seriesToSvg(seriesOf(report));
}

/** Each field's value at a point, the derived ones too. Throws InputError if the point is outside the mesh. */
export function probe(snapshot: Snapshot, point: readonly number[]): Record<string, number> {
  return probeMesh({ ...meshFieldsOf(snapshot), fields: allFields(snapshot) }, point);
}
