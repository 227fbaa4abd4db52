import { InputError } from "../../common/errors.js";
import { isDecimal } from "../../common/numbers.js";
import { quote } from "../../common/suggest.js";

/** The number that a flag's text stands for, or else the text. */
export function numberOrText(text: string): number | string {
  const plain = text.trim().replace(/[\u2212\u2013]/g, "-");
  return isDecimal(plain) ? Number(plain) : text;
}

/** Reads "0, 0.1, 1". */
export function readNumbers(flag: string, text: string, separator = ","): number[] {
  return text.split(separator).map((part) => {
    const number = numberOrText(part);
    if (!Number.isFinite(number)) throw new InputError(`${flag}: ${quote(part)} is not a finite number.`);
    return number as number;
  });
}

/** Reads "beta=0,0.1,1". `example` shows the form in a message. */
export function readAssignment(
  flag: string,
  text: string,
  example: string,
  separator?: string,
): { name: string; values: number[] } {
  const [, name, values] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (!name) throw new InputError(`${flag} must look like ${example}, not ${quote(text)}.`);
  return { name: name.trim(), values: readNumbers(flag, values, separator) };
}

/** Gathers the values of a flag that may repeat. */
export function collect(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}
