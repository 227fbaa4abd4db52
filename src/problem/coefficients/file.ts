import { InputError } from "../../common/errors.js";
import { quote, suggest } from "../../common/suggest.js";
import { decodeText } from "../../common/text.js";
import { findColumn } from "./column.js";
import { hasKeywords, splitKeywords } from "./keywords.js";
import { firstTextIn, wordsOf } from "./numbers.js";
import { readValues } from "./values.js";

interface CoefficientFileOptions {
  /** The number of cells in the box. */
  readonly count: number;
  /** The Eclipse keyword, or the column heading, to read. */
  readonly keyword?: string;
  /** The coefficient's name, which stands in for a missing `keyword`. */
  readonly name: string;
}

/** A spreadsheet's `#N/A` and the sign in `5 %` are faults to report, not comments. */
const COMMENT = /(?:^|(?<=[\s,;"]))(?:#(?!N\/A|DIV\/0|VALUE!|REF!|NUM!|NAME\?)|!|--|\/\/|%(?=\s*[a-z])).*|^\s*%.*/is;

/** The lines of a text file, without their comments. */
export function linesOf(bytes: Uint8Array): string[] {
  const text = decodeText(bytes);
  if (text.includes("\0"))
    throw new InputError("the file is binary, such as a workbook or a NumPy array. Save it as text or CSV.");
  return text
    .replace(/[\u2212\u2010-\u2014\ufe63\uff0d]/g, "-")
    .replace(/[\u200b\u200e\u200f\u2060\ufeff]/g, "")
    .replaceAll("\x1a", "")
    .split("\n")
    .map((line) => line.replace(COMMENT, "").trim());
}

function readKeywordFile(lines: readonly string[], { count, keyword, name }: CoefficientFileOptions): Float64Array {
  const found = splitKeywords(lines);
  function read(wanted: string): Float64Array {
    const data = found.get(wanted.toUpperCase());
    if (!data) throw new InputError(`the file has no keyword ${quote(wanted)}. ${suggest(wanted, found.keys())}`);
    if (data.changedAt)
      throw new InputError(
        `line ${data.changedAt} changes ${wanted}, which is not supported. Export the final values.`,
      );
    return readValues(data, { count, subject: wanted ? `keyword ${wanted}` : "the file" });
  }
  if (keyword !== undefined) return read(keyword);
  if (found.has(name.toUpperCase())) return read(name);
  const keywords = [...found.keys()];
  if (keywords.length === 0) throw new InputError(`the file holds 0 values, but the box has ${count} cells.`);
  const first = read(keywords[0]);
  function repeatsFirst(other: string): boolean {
    try {
      return read(other).every((value, cell) => value === first[cell]);
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  }
  if (keywords.slice(1).every(repeatsFirst)) return first;
  throw new InputError(
    `the file holds different values under ${keywords.join(", ")}. Choose one: write keyword = ${quote(keywords[0])}.`,
  );
}

function readPlainFile(lines: readonly string[], { count, keyword, name }: CoefficientFileOptions): Float64Array {
  const column = findColumn(lines, count, keyword, name);
  if (column) return readValues(column, { count, subject: "the column" });
  const firstData = lines.findIndex((line) => /\d/.test(line) && firstTextIn(line) === undefined);
  const header = firstData < 0 ? lines : lines.slice(0, firstData);
  const headingsAt = header.findLastIndex((line) => wordsOf(line).length > 0);
  const headings = header[headingsAt] ?? "";
  // A faulty first line of data looks like a header, so a wrong count says what was passed over.
  const note =
    headings && ` Line ${headingsAt + 1} was taken for a header, because of ${quote(firstTextIn(headings) ?? "")}.`;
  if (keyword !== undefined && !header.some((line) => line.toLowerCase().includes(keyword.toLowerCase())))
    throw new InputError(`the file has no keyword or column ${quote(keyword)}. ${suggest(keyword, wordsOf(headings))}`);
  const data = { start: header.length + 1, lines: lines.slice(header.length) };
  return readValues(data, { count, subject: "the file", note, header: headings ? "text" : "nothing" });
}

/** Reads one value per box cell from a list, a table or an Eclipse include file. */
export function readCoefficientFile(bytes: Uint8Array, options: CoefficientFileOptions): Float64Array {
  const lines = linesOf(bytes);
  return hasKeywords(lines) ? readKeywordFile(lines, options) : readPlainFile(lines, options);
}
