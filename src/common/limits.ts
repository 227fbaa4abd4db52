import { InputError } from "./errors.js";

/** Bounds on input, far above real use. Input beyond them is refused before any work is done. */
export const LIMITS = {
  unknowns: 50_000_000,
  fields: 32,
  formulaLength: 100_000,
  formulaNesting: 200,
  derivativeNesting: 8,
  tablePoints: 100_000,
  kernelOperations: 2_000_000,
  timeSteps: 1_000_000,
  problemFileBytes: 16 * 2 ** 20,
  dataFileBytes: 2000 * 2 ** 20,
} as const;

export function checkSize(key: string, nodes: number, fields: number): void {
  if (fields < 1 || fields > LIMITS.fields)
    throw new InputError(`there must be from 1 to the limit of ${LIMITS.fields} unknown fields, not ${fields}.`);
  if (nodes * fields > LIMITS.unknowns)
    throw new InputError(`${key}: ${nodes * fields} unknowns is too large; the limit is ${LIMITS.unknowns}.`);
}
