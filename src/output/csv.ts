import type { MeshFields } from "../mesh/fields.js";
import { cellCentres } from "../mesh/geometry.js";
import { joinBytes } from "./bytes.js";

const ROWS_PER_CHUNK = 4096;

/** A heading that stays one cell, and that a spreadsheet does not run as a formula. */
function headingCell(name: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(name) ? `'${name}` : name;
  return /[",;\s]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** A table with a row per node, or per cell centre. Numbers have the fewest digits that read back exactly. */
export function toCsv({ mesh, location, fields }: MeshFields): Uint8Array {
  const { dimension } = mesh;
  const points = location === "node" ? mesh.coordinates : cellCentres(mesh);
  const rows = points.length / dimension;
  const columns = Object.values(fields).map(({ values }) => values);
  const headings = [..."xyz".slice(0, dimension), ...Object.keys(fields).map(headingCell)];
  const encoder = new TextEncoder();
  const chunks = [encoder.encode(`${headings.join(",")}\n`)];
  for (let first = 0; first < rows; first += ROWS_PER_CHUNK) {
    let text = "";
    for (let row = first; row < Math.min(rows, first + ROWS_PER_CHUNK); row++) {
      text += points[row * dimension];
      for (let axis = 1; axis < dimension; axis++) text += `,${points[row * dimension + axis]}`;
      for (const column of columns) text += `,${column[row]}`;
      text += "\n";
    }
    chunks.push(encoder.encode(text));
  }
  return joinBytes(chunks);
}
