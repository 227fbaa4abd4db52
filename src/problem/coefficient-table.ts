import { InputError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { quote, suggest } from "../common/suggest.js";
import {
  DECIMAL_COMMA,
  NOTATIONS,
  type Notation,
  type Passage,
  PLAIN,
  type Rows,
  readRows,
} from "./coefficient-numbers.js";

/** A table may have this many columns beside the one that is wanted. */
const MOST_COLUMNS = 64;

interface Table {
  /** The line above the numbers. */
  readonly headings: string;
  readonly keyword?: string;
  readonly name: string;
}

interface Request {
  readonly count: number;
  /** What the message about a wrong count calls the data, and what it adds. */
  readonly subject: string;
  readonly note?: string;
  /** Set where the numbers may include labels and other columns. */
  readonly table?: Table;
}

function countsUp(numbers: readonly number[]): boolean {
  return numbers.length > 1 && (numbers[0] === 0 || numbers[0] === 1) && numbers.every((n, i) => n === numbers[0] + i);
}

/** The rows below a first line that gives the grid's size, or that numbers the columns. */
function belowNumericHeader({ values, total, widths }: Rows, count: number): Rows | undefined {
  const first = values.slice(0, widths[0]);
  const givesSize = first.length <= 3 && first.every(Number.isInteger) && first.reduce((a, b) => a * b, 1) === count;
  const numbersColumns = first[0] === 0 && (first.length === 1 || countsUp(first));
  if (widths.length < 2 || !(givesSize || (numbersColumns && widths[1] > 1))) return undefined;
  return { values: values.slice(first.length), total: total - first.length, widths: widths.slice(1) };
}

function namedColumn(rows: Rows, table: Table): number[] | undefined {
  const separator = [/\t/, /;/, /,/, /\|/].find((pattern) => pattern.test(table.headings)) ?? /\s+/;
  const headings = table.headings.split(separator).map((heading) => heading.replace(/["']/g, "").trim());
  while (headings.length > 1 && headings.at(-1) === "") headings.pop();
  const width = rows.widths[0];
  if (headings.length !== width || width < 2) return undefined;
  const wanted = table.keyword ?? table.name;
  const matches = (heading: string): boolean =>
    [heading, heading.split(/\s*[([]/)[0]].some((form) => form.toLowerCase() === wanted.toLowerCase());
  const column = headings.includes(wanted) ? headings.indexOf(wanted) : headings.findIndex(matches);
  if (column >= 0) return rows.values.filter((_, i) => i % width === column);
  if (table.keyword !== undefined)
    throw new InputError(`the file has no column ${quote(wanted)}. ${suggest(wanted, headings)}`);
  if (width === 2 && countsUp(rows.values.filter((_, i) => i % 2 === 0))) return undefined;
  throw new InputError(
    `the file has the columns ${headings.map(quote).join(", ")}. Choose one: write keyword = ${quote(headings[width - 1])}.`,
  );
}

/** The `count` values in some rows: all of them, one column, or all but the numbers of the rows and columns. */
function select(rows: Rows, count: number, table: Table | undefined): number[] | undefined {
  if (!table) return rows.total === count ? rows.values : undefined;
  const { values, total, widths } = rows;
  const width = widths[0];
  const rectangular = values.length === total && widths.every((other) => other === width);
  const column = rectangular && widths.length === count ? namedColumn(rows, table) : undefined;
  if (column) return column;
  if (total === count) return values;
  if (rectangular && total - widths.length === count && countsUp(values.filter((_, i) => i % width === 0)))
    return values.filter((_, i) => i % width > 0);
  return undefined;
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

/** The values in a passage, under the one notation in which it holds the right number of them. */
export function readValues(passage: Passage, { count, subject, note = "", table }: Request): Float64Array {
  const most = Math.min(MOST_COLUMNS * count + 1024, 2 * LIMITS.unknowns);
  const fits: { notation: Notation; values: number[] }[] = [];
  const totals = new Map<Notation, number>();
  let fault: InputError | undefined;
  for (const notation of NOTATIONS.filter(({ sign }) => passage.lines.some((line) => sign.test(line)))) {
    let rows: Rows;
    try {
      rows = readRows(passage, notation, most);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      fault ??= error;
      continue;
    }
    totals.set(notation, rows.total);
    let values = select(rows, count, table);
    const below = !values && table ? belowNumericHeader(rows, count) : undefined;
    if (below) values = select(below, count, table);
    if (values) fits.push({ notation, values });
  }
  if (fits.length === 0) {
    if (fault && totals.size === 0) throw fault;
    const total = totals.get(PLAIN) ?? [...totals.values()][0] ?? 0;
    const other = totals.get(DECIMAL_COMMA) ?? total;
    const held = `${total} ${total === 1 ? "value" : "values"}${other === total ? "" : ` (${other} if its commas are decimal)`}`;
    throw new InputError(`${subject} holds ${held}, but the box has ${count} cells.${note}`);
  }
  const [first] = fits;
  const rival = fits.find(({ values }) => values.some((value, cell) => value !== first.values[cell]));
  // Spreadsheets separate by semicolons exactly where the comma is the decimal mark.
  const settled = first.notation === DECIMAL_COMMA && passage.lines.some((line) => line.includes(";"));
  if (rival && !settled) refuseAmbiguous(passage, first.notation, rival.notation);
  return Float64Array.from(first.values);
}
