import { InputError } from "../../common/errors.js";
import { quote, suggest } from "../../common/suggest.js";
import { countsUp, type Passage } from "./numbers.js";

const SEPARATORS = [/\t/, /;/, /\|/, /,/, /\s+/];
const HIDDEN = "\0";

function fieldsOf(line: string, separator: RegExp): string[] {
  const quoted: string[] = [];
  const masked = line.replace(/"([^"]*)"/g, (_, inside) => {
    quoted.push(inside);
    return HIDDEN;
  });
  return masked.split(separator).map((field) => field.replaceAll(HIDDEN, () => quoted.shift() ?? "").trim());
}

function columnNamed(headings: readonly string[], wanted: string): number {
  if (headings.includes(wanted)) return headings.indexOf(wanted);
  return headings.findIndex((heading) => heading.split(/\s*[([]/)[0].toLowerCase() === wanted.toLowerCase());
}

/**
 * The wanted column of a file that is a table with headings and a row per cell, or undefined if it is no such table.
 * The other columns may hold anything.
 */
export function findColumn(
  lines: readonly string[],
  count: number,
  keyword: string | undefined,
  name: string,
): Passage | undefined {
  const filled = [...lines.keys()].filter((index) => /[^\s,;|]/.test(lines[index]));
  if (filled.length <= count) return undefined;
  const rows = filled.slice(-count);
  // The headings are just above the rows, or above a line of units.
  const candidates = filled.slice(Math.max(0, filled.length - count - 2), -count).map((index) => lines[index]);
  for (const separator of SEPARATORS) {
    const width = fieldsOf(lines[rows[0]], separator).length;
    if (width < 2) continue;
    const headers = candidates
      // "K, mD" above "1,5" is one column with a decimal comma.
      .filter((line) => !(line.includes(", ") && /^-?\d+,\d+$/.test(lines[rows[0]])))
      .map((line) => fieldsOf(line, separator))
      .filter((fields) => fields.length === width);
    const isText = (fields: readonly string[]): boolean => !fields.some((field) => /^[-+]?[.,]?\d/.test(field));
    if (headers.length === 0 || !headers.every(isText)) continue;
    const headings = headers.find((fields) => columnNamed(fields, keyword ?? name) >= 0) ?? headers[0];
    const named = headings.filter((heading) => heading !== "");
    const field = (index: number, column: number): string => fieldsOf(lines[index], separator)[column] ?? "";
    let column = columnNamed(headings, keyword ?? name);
    if (column < 0 && keyword !== undefined)
      throw new InputError(`the file has no column ${quote(keyword)}. ${suggest(keyword, named)}`);
    if (column < 0 && named.length === 1) column = headings.indexOf(named[0]);
    if (column < 0 && width === 2 && countsUp(rows.map((index) => Number(field(index, 0))))) column = 1;
    if (column < 0)
      throw new InputError(
        `the file has the columns ${named.map(quote).join(", ")}. Choose one: write keyword = ${quote(named.at(-1) ?? "")}.`,
      );
    const picked = lines.slice(rows[0]).fill("");
    for (const index of rows) {
      const fields = fieldsOf(lines[index], separator);
      if (fields.length !== width || fields[column] === "")
        throw new InputError(
          `line ${index + 1}: expected ${width} columns, with a value under ${quote(headings[column])}.`,
        );
      // The semicolon is kept because it tells that commas are decimal.
      picked[index - rows[0]] = fields[column] + (separator.test(";") ? ";" : "");
    }
    return { start: rows[0] + 1, lines: picked };
  }
  return undefined;
}
