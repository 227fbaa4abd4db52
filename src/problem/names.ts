import { InputError } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { quote, suggest } from "../common/suggest.js";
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

export function checkSize(key: string, nodes: number, fields: number): void {
  if (fields < 1 || fields > LIMITS.fields)
    throw new InputError(`there must be from 1 to the limit of ${LIMITS.fields} unknown fields, not ${fields}.`);
  if (nodes * fields > LIMITS.unknowns)
    throw new InputError(`${key}: ${nodes * fields} unknowns is too large; the limit is ${LIMITS.unknowns}.`);
}

export function readFormulas(key: string, texts: Readonly<Record<string, FormulaText>> = {}): Map<string, Formula> {
  return new Map(Object.entries(texts).map(([name, text]) => [name, readFormula(`${key}.${name}`, text)]));
}

/** The numbers that can change without any recompilation: the parameters, then the time and the time step. */
export class Inputs {
  readonly values: Float64Array;
  readonly parameters: readonly string[];
  readonly timeIndex: number;
  readonly stepIndex: number;
  /** Parameters that chose where a boundary rule holds, which is settled once. */
  readonly structural: Set<string> = new Set();

  constructor(parameters: Readonly<Record<string, number>> = {}) {
    this.parameters = Object.keys(parameters);
    this.values = Float64Array.from([...Object.values(parameters), 0, 1]);
    this.timeIndex = this.parameters.length;
    this.stepIndex = this.timeIndex + 1;
  }

  indexOf(parameter: string): number {
    const index = this.parameters.indexOf(parameter);
    if (index < 0)
      throw new InputError(`unknown parameter ${quote(parameter)}. ${suggest(parameter, this.parameters)}`);
    return index;
  }
}
