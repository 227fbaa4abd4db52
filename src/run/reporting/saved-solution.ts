import { decodeText } from "../../common/text.js";
import { readCsv } from "../../output/read-csv.js";
import type { RunMemory } from "../../output/run-memory.js";
import { decodeSaved, encodeSaved, isSaved } from "../../output/saved.js";
import { equalWeights } from "../../problem/weights.js";
import type { Snapshot, Solution } from "./report.js";
import { findMeshFields, placed, summarise } from "./snapshot.js";

/** Fields read from a file. Pass `fields` as the option `initial` to start from them, or all as `resume`. */
export interface SavedSolution extends Snapshot {
  /** Whether the solve that made them converged, if the file says. */
  converged?: boolean;
  /** The time that they are at, if the problem had one. */
  time?: number;
  /** What a run in time needs to go on from here, for the library's own use. */
  memory?: RunMemory;
}

/** The bytes of a .raspen file: the fields to the last bit, and their mesh. Every later release will read them. */
export function saveSolution(solution: Snapshot | Solution | SavedSolution): Uint8Array {
  const { converged, time, memory } = solution as Partial<Solution | SavedSolution>;
  const { fields, derived, displacement, coordinates, dimension } = solution;
  const { mesh, location } = findMeshFields(solution) ?? {};
  return encodeSaved({
    fields,
    derived,
    displacement,
    coordinates,
    dimension,
    mesh,
    location,
    converged,
    time: typeof time === "object" ? time.reached : time,
    memory,
  });
}

function loadCsv(text: string): SavedSolution {
  const { coordinates, dimension, columns } = readCsv(text);
  const weights = equalWeights(coordinates.length / dimension);
  const fields = Object.fromEntries(
    [...columns].map(([name, values]) => [name, { ...summarise(values, weights), values }]),
  );
  return placed({ fields, coordinates, dimension });
}

/** Reads what `saveSolution` or `toCsv` wrote. Throws InputError if it is neither, or is damaged. */
export function loadSolution(content: Uint8Array | string): SavedSolution {
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  if (!isSaved(bytes)) return loadCsv(decodeText(bytes));
  const { mesh, location, ...saved } = decodeSaved(bytes);
  return placed(saved, mesh && location && { mesh, location });
}
