import type { MeshFields } from "../mesh/fields.js";
import { cellCentres } from "../mesh/geometry.js";
import { joinBytes, type Parts, partsFrom } from "./bytes.js";
import { allFields, type Results } from "./quantities.js";

const ROWS_PER_CHUNK = 4096;

/** A heading that stays one cell, and that a spreadsheet does not run as a formula. */
export function headingCell(name: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(name) ? `'${name}` : name;
  return /[",;\s]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** A table with a row per node, or per cell centre. */
export function csvParts(results: Results): Parts {
  const { mesh, location } = results;
  return tableParts(location === "node" ? mesh.coordinates : cellCentres(mesh), allFields(results));
}

export function toCsv(results: Results): Uint8Array {
  return joinBytes(csvParts(results));
}

/** A table with a row per value, and no position if `points` is empty. Numbers read back exactly. */
export function tableParts(points: Float64Array, fields: MeshFields["fields"]): Parts {
  const columns = Object.values(fields).map(({ values }) => values);
  const rows = columns[0].length;
  const dimension = points.length / rows;
  const headings = [..."xyz".slice(0, dimension), ...Object.keys(fields).map(headingCell)];
  return partsFrom(function* () {
    yield `${headings.join(",")}\n`;
    for (let first = 0; first < rows; first += ROWS_PER_CHUNK) {
      let text = "";
      for (let row = first; row < Math.min(rows, first + ROWS_PER_CHUNK); row++) {
        for (let axis = 0; axis < dimension; axis++) text += `${points[row * dimension + axis]},`;
        for (let k = 0; k < columns.length; k++) text += columns[k][row] + (k + 1 < columns.length ? "," : "\n");
      }
      yield text;
    }
  });
}
