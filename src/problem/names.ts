import { InputError } from "../common/errors.js";
import { quote } from "../common/suggest.js";
import { type Formula, readFormula } from "../formula/compile.js";
import { isName } from "../formula/tokens.js";
import type { FormulaText } from "./problem.js";

const BUILT_IN = ["x", "y", "z", "t", "pi"];

/** Refuses a name that formulas cannot write, or that stands for two things. Each entry is a table's key and names. */
export function checkNames(
  tables: readonly (readonly [string, readonly string[]])[],
  builtIn: readonly string[] = BUILT_IN,
): void {
  const owners = new Map<string, string>();
  for (const [key, names] of tables)
    for (const name of names) {
      if (!isName(name))
        throw new InputError(
          `${key}: ${quote(name)} cannot be a name. Use letters, digits and _, and start with a letter.`,
        );
      if (builtIn.includes(name)) throw new InputError(`${key}.${name}: the name is built in. Choose another.`);
      if (owners.has(name)) throw new InputError(`${key}.${name}: the name is already taken in ${owners.get(name)}.`);
      owners.set(name, key);
    }
}

export function readFormulas(key: string, texts: Readonly<Record<string, FormulaText>> = {}): Map<string, Formula> {
  return new Map(Object.entries(texts).map(([name, text]) => [name, readFormula(`${key}.${name}`, text)]));
}
