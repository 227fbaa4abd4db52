import { InputError } from "../common/errors.js";
import { isDecimal } from "../common/numbers.js";
import { quote } from "../common/suggest.js";

/** The columns of a table that `toCsv` wrote. */
interface CsvTable {
  readonly coordinates: Float64Array;
  readonly dimension: number;
  readonly columns: ReadonlyMap<string, Float64Array>;
}

/** Reads the table back, also after a spreadsheet has given it quotes, semicolons or tabs, and decimal commas. */
export function readCsv(text: string): CsvTable {
  const lines = text.split("\n");
  const isFilled = (line: string): boolean => /[^\s,;"]/.test(line) && !/^(# |sep=.$)/.test(line);
  const [first, ...rows] = lines.flatMap((line, index) => (isFilled(line) ? [index] : []));
  const separator = /[;\t]/.exec(lines[first] ?? "")?.[0] ?? ",";
  const cellsOf = (line = ""): string[] => line.split(separator).map((cell) => cell.trim().replace(/^"(.*)"$/, "$1"));
  const headings = cellsOf(lines[first]);
  const dimension = [..."xyz!"].findIndex((axis, k) => headings[k] !== axis);
  const names = headings.slice(dimension).filter((name) => name !== "");
  if (dimension === 0 || names.length === 0 || rows.length === 0)
    throw new InputError(
      "this is neither a saved solution nor a CSV table with a header such as x,y,u and a row per node.",
    );
  if (new Set(names).size < names.length) throw new InputError(`line ${first + 1}: two columns have one name.`);

  const coordinates = new Float64Array(dimension * rows.length);
  const columns = new Map(names.map((name) => [name, new Float64Array(rows.length)]));
  for (const [row, index] of rows.entries()) {
    const cells = cellsOf(lines[index]);
    if (cells.length !== headings.length)
      throw new InputError(`line ${index + 1} has ${cells.length} cells, but the header has ${headings.length}.`);
    for (const [k, heading] of headings.entries()) {
      if (heading === "") continue;
      const plain = cells[k].replace(",", ".").replace("\u2212", "-");
      if (!isDecimal(plain))
        throw new InputError(`line ${index + 1}, column ${quote(heading)}: ${quote(cells[k])} is not a number.`);
      if (k < dimension) coordinates[row * dimension + k] = Number(plain);
      else (columns.get(heading) as Float64Array)[row] = Number(plain);
    }
  }
  return { coordinates, dimension, columns };
}
