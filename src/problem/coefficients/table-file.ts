import { InputError } from "../../common/errors.js";
import { LIMITS } from "../../common/limits.js";
import { linesOf } from "./file.js";
import { countsUp, firstTextIn, type Passage, type Rows, wordsOf } from "./numbers.js";
import { underOneNotation } from "./values.js";

/** The index of the first line of data. A faulty one just above the sound ones is data too, so that it is reported. */
function firstDataLine(lines: readonly string[]): number {
  const sound = lines.findIndex((line) => /\d/.test(line) && firstTextIn(line) === undefined);
  if (sound < 0) throw new InputError("the file has no line of numbers alone. A table takes two columns, x and y.");
  const above = wordsOf(lines[sound - 1] ?? "");
  const looksAlike = above.length === wordsOf(lines[sound]).length && firstTextIn(above[0]) === undefined;
  return looksAlike ? sound - 1 : sound;
}

/** Two columns, or under headings also three, of which the first numbers the rows. */
function pairsIn({ values, widths }: Rows, hasHeader: boolean): number[] | undefined {
  if (widths.every((width) => width === 2)) return values;
  const isNumbered =
    hasHeader && widths.every((width) => width === 3) && countsUp(values.filter((_, k) => k % 3 === 0));
  return isNumbered ? values.filter((_, k) => k % 3 > 0) : undefined;
}

/** Reads the points of a curve, with the headers, comments and notations that a coefficient file may have. */
export function readTableFile(bytes: Uint8Array): { x: number[]; y: number[] } {
  const lines = linesOf(bytes);
  const first = firstDataLine(lines);
  const passage: Passage = { start: first + 1, lines: lines.slice(first) };
  const filled = [...passage.lines.keys()].filter((index) => wordsOf(passage.lines[index]).length > 0);
  if (filled.length > LIMITS.tablePoints)
    throw new InputError(`the file has ${filled.length} rows; the limit is ${LIMITS.tablePoints}.`);
  const hasHeader = lines.slice(0, first).some((line) => line !== "");
  const values = underOneNotation(passage, {
    most: 3 * filled.length,
    pick: (rows) => pairsIn(rows, hasHeader),
    misfit(readings) {
      const oddRows = ({ widths }: Rows): number => widths.filter((width) => width !== 2).length;
      const [{ widths }] = [...readings.values()].sort((a, b) => oddRows(a) - oddRows(b));
      const row = widths.findIndex((width) => width !== 2);
      return `line ${passage.start + filled[row]} holds ${widths[row]} number(s), but a table takes two, x and y.`;
    },
  });
  return { x: values.filter((_, k) => k % 2 === 0), y: values.filter((_, k) => k % 2 === 1) };
}
