import { InputError } from "../../common/errors.js";
import { productOf } from "../../common/numbers.js";
import { quote } from "../../common/suggest.js";
import {
  countsUp,
  DECIMAL_COMMA,
  NOTATIONS,
  type Notation,
  type Passage,
  PLAIN,
  type Rows,
  readRows,
} from "./numbers.js";

interface Request {
  readonly count: number;
  /** What the message about a wrong count calls the data, and what it adds. */
  readonly subject: string;
  readonly note?: string;
  /** What a plain file has above these lines. Set only where they may still hold sizes or running numbers. */
  readonly header?: "text" | "nothing";
}

/** The rows below a first line that gives the grid's size, or that numbers the columns. */
function belowNumericHeader({ values, total, widths }: Rows, count: number): Rows | undefined {
  const first = values.slice(0, widths[0]);
  const givesSize = first.length <= 3 && first.every(Number.isInteger) && productOf(first) === count;
  const numbersColumns = first[0] === 0 && (first.length === 1 || countsUp(first));
  if (widths.length < 2 || !(givesSize || (numbersColumns && widths[1] > 1))) return undefined;
  return { values: values.slice(first.length), total: total - first.length, widths: widths.slice(1) };
}

/** The `count` values in some rows: all of them or, if rows may be `numbered`, all but those numbers. */
function select({ values, total, widths }: Rows, count: number, numbered: boolean): number[] | undefined {
  if (total === count) return values;
  const width = widths[0];
  const fits = numbered && total - widths.length === count && widths.every((other) => other === width);
  return fits && countsUp(values.filter((_, i) => i % width === 0))
    ? values.filter((_, i) => i % width > 0)
    : undefined;
}

function refuseAmbiguous(passage: Passage, one: Notation, other: Notation): never {
  for (const [index, line] of passage.lines.entries())
    for (const word of line.split(/[ \t;|"]+/)) {
      const [first, second] = [one.rewrite(word), other.rewrite(word)];
      if (first === second) continue;
      throw new InputError(
        `line ${passage.start + index}: ${quote(word)} could mean ${first} or ${second}. ` +
          "Save the file with decimal points and without separators of thousands.",
      );
    }
  throw new InputError("the file's commas can be read in two ways. Save it with decimal points.");
}

interface Expectation {
  /** How many values to keep of each reading. */
  readonly most: number;
  /** The wanted values, if the rows have the right form. */
  pick(rows: Rows): number[] | undefined;
  /** What is wrong, if no reading has. */
  misfit(readings: ReadonlyMap<Notation, Rows>): string;
}

/** The values in a passage, under the one notation in which it has the expected form. */
export function underOneNotation(passage: Passage, { most, pick, misfit }: Expectation): number[] {
  const readings = new Map<Notation, Rows>();
  let fault: InputError | undefined;
  for (const notation of NOTATIONS.filter(({ sign }) => passage.lines.some((line) => sign.test(line))))
    try {
      readings.set(notation, readRows(passage, notation, most));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      fault ??= error;
    }
  const fits = [...readings].flatMap(([notation, rows]) => {
    const values = pick(rows);
    return values ? [{ notation, values }] : [];
  });
  if (fits.length === 0) throw fault && readings.size === 0 ? fault : new InputError(misfit(readings));
  const [first] = fits;
  const rival = fits.find(({ values }) => values.some((value, k) => value !== first.values[k]));
  // Spreadsheets separate by semicolons exactly where the comma is the decimal mark.
  const settled = first.notation === DECIMAL_COMMA && passage.lines.some((line) => line.includes(";"));
  if (rival && !settled) refuseAmbiguous(passage, first.notation, rival.notation);
  return first.values;
}

/** A value for each cell. */
export function readValues(passage: Passage, { count, subject, note = "", header }: Request): Float64Array {
  const values = underOneNotation(passage, {
    most: 3 * count + 3,
    pick(rows) {
      const own = select(rows, count, header === "text");
      const below = !own && header ? belowNumericHeader(rows, count) : undefined;
      return below ? select(below, count, true) : own;
    },
    misfit(readings) {
      const total = (readings.get(PLAIN) ?? [...readings.values()][0])?.total ?? 0;
      const other = readings.get(DECIMAL_COMMA)?.total ?? total;
      const held = `${total} ${total === 1 ? "value" : "values"}${other === total ? "" : ` (${other} if its commas are decimal)`}`;
      return `${subject} holds ${held}, but the box has ${count} cells.${note}`;
    },
  });
  return Float64Array.from(values);
}
