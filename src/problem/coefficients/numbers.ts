import { InputError } from "../../common/errors.js";
import { quote } from "../../common/suggest.js";

/** Consecutive lines of a file, without their comments. */
export interface Passage {
  /** The number of the first line, from 1. */
  readonly start: number;
  readonly lines: readonly string[];
}

/** One way to understand the commas, points and narrow spaces between digits. */
export interface Notation {
  /** Turns a line into one with decimal points, in which every comma separates values. */
  readonly rewrite: (line: string) => string;
  /** Whether a text could be in this notation at all. */
  readonly sign: RegExp;
}

/** Removes a separator of thousands from the words that are grouped correctly, and spoils the others that hold it. */
function ungrouped(line: string, separator: string, decimal: string): string {
  const grouped = new RegExp(`^[1-9]\\d{0,2}([${separator}]\\d{3})+([${decimal}]\\d*)?$`);
  const separators = new RegExp(`[${separator}]`, "g");
  return line.replace(new RegExp(`\\d(?:[\\d.]|[,${separator}](?=\\d))*`, "g"), (word) =>
    word.replace(separators, grouped.test(word) ? "" : "?"),
  );
}

function withDecimalPoints(line: string): string {
  return line.replace(/(?<=\d),(?=\d)/g, ".");
}

const NARROW = "\u00a0\u2009\u202f'’";

export const PLAIN: Notation = { rewrite: (line) => line, sign: /^/ };
export const DECIMAL_COMMA: Notation = { rewrite: withDecimalPoints, sign: /\d,\d/ };

export const NOTATIONS: readonly Notation[] = [
  PLAIN,
  DECIMAL_COMMA,
  { rewrite: (line) => ungrouped(line, ",", "."), sign: /\d,\d{3}(?!\d)/ },
  { rewrite: (line) => withDecimalPoints(ungrouped(line, ".", ",")), sign: /\d\.\d{3},\d/ },
  { rewrite: (line) => withDecimalPoints(ungrouped(line, NARROW, ".,")), sign: new RegExp(`\\d[${NARROW}]\\d{3}`) },
];

export function wordsOf(line: string): string[] {
  // Fixed-width Fortran output lets a minus sign touch the number before it.
  return line.replace(/(?<=\d)-(?=\d*\.\d)/g, " -").match(/[^\s,;|"'“”‘’[\]{}]+/g) ?? [];
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[edq][+-]?\d+)?$/i;
/** Fortran drops the letter of a three-digit exponent. */
const BARE_EXPONENT = /^([+-]?\d*\.\d+)([+-]\d{3})$/;
const REPEAT = /^([1-9]\d*)\*(.+)$/;

/** The value of a word, or NaN if it is not a number. */
function numberIn(word: string): number {
  if (DECIMAL.test(word)) return Number(word) || Number(word.replace(/[dq]/i, "e"));
  return BARE_EXPONENT.test(word) ? Number(word.replace(BARE_EXPONENT, "$1e$2")) : Number.NaN;
}

/** The first word of a line that is neither a number nor `n*number`. */
export function firstTextIn(line: string): string | undefined {
  return wordsOf(line).find((word) => Number.isNaN(numberIn(REPEAT.exec(word)?.[2] ?? word)));
}

export interface Rows {
  /** All the values, or the first `most` of them. */
  readonly values: number[];
  readonly total: number;
  /** The number of values on each line that has any. */
  readonly widths: number[];
}

/** Reads lines of numbers and `n*number`, counting them all but keeping no more than `most`. */
export function readRows({ start, lines }: Passage, notation: Notation, most: number): Rows {
  const values: number[] = [];
  const widths: number[] = [];
  let total = 0;
  for (const [index, line] of lines.entries()) {
    const before = total;
    for (const word of wordsOf(notation.rewrite(line))) {
      const repeat = word.includes("*") ? REPEAT.exec(word) : null;
      const value = numberIn(repeat ? repeat[2] : word);
      if (!Number.isFinite(value))
        throw new InputError(`line ${start + index}: ${quote(word)} is not a finite number. Correct or remove it.`);
      total += repeat ? Number(repeat[1]) : 1;
      while (values.length < Math.min(total, most)) values.push(value);
    }
    if (total > before) widths.push(total - before);
  }
  return { values, total, widths };
}

/** Whether numbers run 0, 1, 2 or 1, 2, 3, as the labels of rows and columns do. */
export function countsUp(numbers: readonly number[]): boolean {
  return numbers.length > 1 && (numbers[0] === 0 || numbers[0] === 1) && numbers.every((n, i) => n === numbers[0] + i);
}
