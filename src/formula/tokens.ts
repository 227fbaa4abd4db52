import { InputError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { quote } from "../common/suggest.js";

export interface Token {
  readonly kind: "number" | "name" | "component" | "symbol" | "end";
  readonly text: string;
  /** Counted from 1. */
  readonly column: number;
}

/** Other ways to write a symbol: Python's power, and what word processors paste. */
const SPELLINGS = new Map([
  ["**", "^"],
  ["×", "*"],
  ["·", "*"],
  ["⋅", "*"],
  ["÷", "/"],
  ["≤", "<="],
  ["≥", ">="],
  ["≠", "!="],
]);

const HINTS = new Map([
  ["&", ' Write "and".'],
  ["|", ' Write "or", or abs(...) for a magnitude.'],
  ["=", " Compare with ==; for a line, allow for rounding with abs(x - 1) < 1e-9."],
  ["%", " Write mod(a, b)."],
  ["?", " Write if(condition, a, b)."],
  ["²", " Write ^2."],
  ["³", " Write ^3."],
]);

const DASHES = /[\u2010-\u2015\u2212\ufe63\uff0d]/g;
const NAME = String.raw`[\p{L}_][\p{L}\d_]*`;
const TOKEN = new RegExp(
  String.raw`[\s\u200b]+|((?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?)|(${NAME})|(\.${NAME})|(\*\*|[<>=!]=|[-+*/^<>()[\],×·⋅÷≤≥≠])`,
  "uy",
);
const WHOLE_NAME = new RegExp(`^${NAME}$`, "u");

export function isName(text: string): boolean {
  return WHOLE_NAME.test(text) && text !== "and" && text !== "or";
}

export function formulaError(column: number, cause: string): InputError {
  return new InputError(`column ${column}: ${cause}`);
}

export function tokenize(formula: string): Token[] {
  if (formula.length > LIMITS.formulaLength)
    throw new InputError(`the formula is ${formula.length} characters long; the limit is ${LIMITS.formulaLength}.`);
  const text = formula.replace(DASHES, "-");
  const tokens: Token[] = [];
  for (let at = 0; at < text.length; at = TOKEN.lastIndex) {
    TOKEN.lastIndex = at;
    const match = TOKEN.exec(text);
    const column = at + 1;
    if (!match)
      throw formulaError(column, `${quote(text[at])} has no meaning in a formula.${HINTS.get(text[at]) ?? ""}`);
    const [, number, name, component, symbol] = match;
    if (number) tokens.push({ kind: "number", text: number.replace(/d/i, "e"), column });
    else if (name) tokens.push({ kind: isName(name) ? "name" : "symbol", text: name === "π" ? "pi" : name, column });
    else if (component) tokens.push({ kind: "component", text: component, column });
    else if (symbol) tokens.push({ kind: "symbol", text: SPELLINGS.get(symbol) ?? symbol, column });
  }
  tokens.push({ kind: "end", text: "", column: text.length + 1 });
  return tokens;
}
