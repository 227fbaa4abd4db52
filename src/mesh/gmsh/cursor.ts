import { InputError } from "../../common/errors.js";
import { quote } from "../../common/suggest.js";
import { decodeText } from "../../common/text.js";

const [LF, CR, SPACE, DOLLAR, MINUS, POINT, ZERO] = [..."\n\r $-.0"].map((character) => character.charCodeAt(0));
const LONGEST_WORD = 400;
const LONGEST_LINE = 4096;
/** The powers of ten that a float64 holds exactly. */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** A place in a Gmsh file. `int`, `size` and `real` read text or binary, as the file's header says. */
export class Cursor {
  section = "";
  binary = false;
  littleEndian = true;
  sizeBytes = 8;
  private at = 0;
  private readonly view: DataView;

  constructor(private readonly bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  fail(cause: string): never {
    let line = 1;
    for (let i = 0; i < this.at; i++)
      if (this.bytes[i] === LF || (this.bytes[i] === CR && this.bytes[i + 1] !== LF)) line++;
    throw new InputError(`${this.binary ? `byte ${this.at}` : `line ${line}`}, in $${this.section}: ${cause}`);
  }

  int(): number {
    return this.binary ? this.view.getInt32(this.take(4), this.littleEndian) : this.textInteger();
  }

  size(): number {
    if (!this.binary) return this.textInteger();
    const { view, littleEndian } = this;
    const at = this.take(this.sizeBytes);
    if (this.sizeBytes === 4) return view.getUint32(at, littleEndian);
    const low = view.getUint32(littleEndian ? at : at + 4, littleEndian);
    return low + 2 ** 32 * view.getUint32(littleEndian ? at + 4 : at, littleEndian);
  }

  real(): number {
    return this.binary ? this.view.getFloat64(this.take(8), this.littleEndian) : this.textNumber();
  }

  /** Reads `count` tags into `out`. From version 4.1 on they are `wide`, as sizes are. */
  tags(out: Float64Array, count: number, wide: boolean): void {
    if (this.binary && wide && this.sizeBytes === 8 && this.littleEndian) {
      const { view } = this;
      for (let k = 0, at = this.take(8 * count); k < count; k++, at += 8)
        out[k] = view.getUint32(at, true) + 0x100000000 * view.getUint32(at + 4, true);
    } else for (let k = 0; k < count; k++) out[k] = wide ? this.size() : this.int();
  }

  /** Reads finite numbers into `out[from..to)`. */
  coordinates(out: Float64Array, from: number, to: number): void {
    for (let k = from; k < to; k++) {
      out[k] = this.real();
      if (!Number.isFinite(out[k])) this.fail(`a coordinate is ${out[k]}, not a finite number.`);
    }
  }

  /** Passes over numbers without judging them: the bounding box of an empty entity need not be finite. */
  skipReals(count: number): void {
    for (let i = 0; i < count; i++)
      if (this.binary) this.take(8);
      else {
        this.skipSpace();
        this.word();
      }
  }

  /** Passes a count from the file only if that many records, of so many numbers each, fit in what is left of it. */
  checked(count: number, what: string, numbersEach = 1): number {
    if (count < 0) this.fail(`the number of ${what} is ${count}.`);
    if (2 * count * numbersEach > this.bytes.length - this.at)
      this.fail(`the file is too short for the ${count} ${what} that it announces. It is truncated or damaged.`);
    return count;
  }

  textInteger(): number {
    // Most of a text file is tags of a few plain digits, which need no floats.
    const { bytes } = this;
    const last = bytes.length - 1;
    let start = this.at;
    while (start < last && bytes[start] <= SPACE) start++;
    let end = start;
    let digits = 0;
    for (; end < last && (bytes[end] - ZERO) >>> 0 < 10; end++) digits = (10 * digits + bytes[end] - ZERO) | 0;
    if (end === start || end - start > 9 || bytes[end] > SPACE) return this.otherInteger();
    this.at = end;
    return digits;
  }

  private otherInteger(): number {
    const value = this.textNumber();
    if (!Number.isSafeInteger(value)) this.fail(`expected a whole number, but found ${value}.`);
    return value;
  }

  /** Passes over a word if it comes next, and says whether it did. */
  skipWord(word: string): boolean {
    this.skipSpace();
    const found = this.isAt(word);
    if (found) this.at += word.length;
    return found;
  }

  /** The rest of the current line, without its ending. */
  restOfLine(): string {
    const { bytes } = this;
    const start = this.at;
    while (this.at < bytes.length && bytes[this.at] !== LF && bytes[this.at] !== CR) this.at++;
    const text = decodeText(bytes.subarray(start, Math.min(this.at, start + LONGEST_LINE)));
    if (bytes[this.at] === CR) this.at++;
    if (bytes[this.at] === LF) this.at++;
    return text.trim();
  }

  /** Moves into the next section, past any free text, and says whether there is one. */
  enterSection(): boolean {
    for (this.skipSpace(); this.at < this.bytes.length; this.skipSpace()) {
      const line = this.restOfLine();
      if (!/^\$[A-Za-z]/.test(line)) continue;
      this.section = line.slice(1, 60).split(/\W/)[0];
      return true;
    }
    return false;
  }

  leaveSection(): void {
    this.skipSpace();
    if (this.atSectionEnd()) return void this.restOfLine();
    const word = this.word();
    this.fail(`expected $End${this.section}, but found ${quote(word)}. The section does not match its counts.`);
  }

  /** Moves to the end of the current section without reading it. */
  skipContents(): void {
    for (; ; this.at++) {
      const next = this.bytes.indexOf(DOLLAR, this.at);
      if (next < 0) this.failTruncated();
      this.at = next;
      if (this.atSectionEnd()) return;
    }
  }

  private atSectionEnd(): boolean {
    return this.isAt(`$End${this.section}`);
  }

  private isAt(text: string): boolean {
    for (let i = 0; i < text.length; i++) if (this.bytes[this.at + i] !== text.charCodeAt(i)) return false;
    return true;
  }

  private failTruncated(): never {
    this.at = this.bytes.length;
    this.fail(`the file ends before $End${this.section}. It is truncated.`);
  }

  private take(length: number): number {
    if (this.at + length > this.bytes.length) this.failTruncated();
    this.at += length;
    return this.at - length;
  }

  private skipSpace(): void {
    while (this.at < this.bytes.length && this.bytes[this.at] <= SPACE) this.at++;
  }

  private word(): string {
    let word = "";
    for (; this.at < this.bytes.length && this.bytes[this.at] > SPACE && word.length < LONGEST_WORD; this.at++)
      word += String.fromCharCode(this.bytes[this.at]);
    if (this.at >= this.bytes.length) this.failTruncated();
    return word;
  }

  /** A plain decimal is the quotient of two exact floats, so one division rounds it correctly. */
  private textNumber(): number {
    this.skipSpace();
    const { bytes } = this;
    const negative = bytes[this.at] === MINUS;
    const start = negative ? this.at + 1 : this.at;
    let digits = 0;
    let point = -1;
    let end = start;
    for (; end < bytes.length; end++) {
      const digit = bytes[end] - ZERO;
      if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
      else if (bytes[end] === POINT && point < 0 && end > start) point = end;
      else break;
    }
    const decimals = point < 0 ? 0 : end - point - 1;
    const plain = end > start && end < bytes.length && bytes[end] <= SPACE;
    if (!plain || digits > Number.MAX_SAFE_INTEGER || decimals >= POWERS_OF_TEN.length) return this.otherNumber();
    this.at = end;
    return (negative ? -digits : digits) / POWERS_OF_TEN[decimals];
  }

  private otherNumber(): number {
    const word = this.word();
    const value = Number(word) || Number(word.replace(/d/i, "e"));
    if (Number.isFinite(value)) return value;
    if (word.startsWith("$")) this.fail(`found ${quote(word)} too early. The section is empty or lacks entries.`);
    const advice = /^-?\d+,\d/.test(word) ? " Write decimal points, not commas." : "";
    this.fail(`expected a finite number, but found ${quote(word)}.${advice}`);
  }
}
