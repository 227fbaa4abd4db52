import { LIMITS } from "../common/limits.js";
import { quote } from "../common/suggest.js";
import { formulaError, type Token, tokenize } from "./tokens.js";

/** One word of a formula in postfix order, which can be run without recursion however long a sum is. */
export interface Word {
  readonly kind: "number" | "name" | "operator" | "call" | "vector" | "component";
  readonly text: string;
  readonly operands: number;
  /** How many of the words before it make up its operands. */
  readonly span: number;
  readonly column: number;
}

const COMPARISON = 3;
const SIGN = 6;
const PRECEDENCE = new Map<string, number>([
  ["or", 1],
  ["and", 2],
  ...["<", "<=", ">", ">=", "==", "!="].map((symbol): [string, number] => [symbol, COMPARISON]),
  ["+", 4],
  ["-", 4],
  ["*", 5],
  ["/", 5],
  ["^", 7],
]);

/** Precedence climbing. It is written here because every word must keep its column, for messages. */
class Parser {
  readonly words: Word[] = [];
  private at = 0;
  private depth = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  private get next(): Token {
    return this.tokens[this.at];
  }

  private take(symbol: string): boolean {
    if (this.next.kind !== "symbol" || this.next.text !== symbol) return false;
    this.at++;
    return true;
  }

  private emit(kind: Word["kind"], token: Token, operands: number): void {
    let span = 0;
    for (let k = 0; k < operands; k++) span += 1 + this.words[this.words.length - 1 - span].span;
    this.words.push({ kind, text: token.text, operands, span, column: token.column });
  }

  formula(): void {
    this.expression(1);
    if (this.next.kind !== "end") this.unexpected();
  }

  private unexpected(): never {
    const { kind, text, column } = this.next;
    if (kind !== "symbol" || text === "(")
      throw formulaError(column, `an operator is missing before ${quote(text)}. Write products with *.`);
    throw formulaError(column, `unexpected ${quote(text)}.${text === "," ? " Write decimals with a point." : ""}`);
  }

  private expression(weakest: number): void {
    if (++this.depth > LIMITS.formulaNesting)
      throw formulaError(this.next.column, `the formula is nested deeper than the limit of ${LIMITS.formulaNesting}.`);
    this.operand();
    let previous = 0;
    for (let token = this.next; ; token = this.next) {
      const precedence = token.kind === "symbol" ? (PRECEDENCE.get(token.text) ?? 0) : 0;
      if (precedence < weakest) break;
      if (precedence === COMPARISON && previous === COMPARISON)
        throw formulaError(token.column, 'comparisons do not chain. Write "a < x and x < b".');
      this.at++;
      this.expression(token.text === "^" ? precedence : precedence + 1);
      this.emit("operator", token, 2);
      previous = precedence;
    }
    this.depth--;
  }

  private operand(): void {
    const token = this.next;
    if (token.kind === "end") throw formulaError(token.column, "the formula ends where a value should stand.");
    this.at++;
    if (token.kind === "number") {
      if (!Number.isFinite(Number(token.text))) throw formulaError(token.column, `${quote(token.text)} is too large.`);
      this.emit("number", token, 0);
    } else if (token.kind === "name") {
      const bracket = this.next;
      if (this.take("(")) this.emit("call", token, this.list(bracket, ")"));
      else this.emit("name", token, 0);
    } else if (token.text === "-" || token.text === "+") {
      this.expression(SIGN);
      if (token.text === "-") this.emit("operator", token, 1);
    } else if (token.text === "(") {
      this.expression(1);
      this.close(token, ")");
    } else if (token.text === "[") this.emit("vector", token, this.list(token, "]"));
    else throw formulaError(token.column, `expected a value, found ${quote(token.text)}.`);
    while (this.next.kind === "component") this.emit("component", this.tokens[this.at++], 1);
  }

  private list(opening: Token, closing: string): number {
    let count = 0;
    do {
      this.expression(1);
      count++;
    } while (this.take(","));
    this.close(opening, closing);
    return count;
  }

  private close(opening: Token, closing: string): void {
    if (this.take(closing)) return;
    if (this.next.kind !== "end") this.unexpected();
    throw formulaError(opening.column, `this ${quote(opening.text)} is never closed.`);
  }
}

export function parse(formula: string): Word[] {
  const parser = new Parser(tokenize(formula));
  parser.formula();
  return parser.words;
}

/** Splits the words before a call into those of each of its operands. */
export function operandsOf(words: readonly Word[]): (readonly Word[])[] {
  const operands: (readonly Word[])[] = [];
  for (let end = words.length; end > 0; end -= words[end - 1].span + 1)
    operands.push(words.slice(end - 1 - words[end - 1].span, end));
  return operands.reverse();
}
