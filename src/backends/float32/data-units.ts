import { columnAt, type ElementSet } from "../../problem/system.js";
import { exponentOf, larger } from "./units.js";

/** Columns within this many powers of two of each other share a unit. */
const SPREAD = 12;

const measured = new WeakMap<Float64Array, { revision: number; exponent: number }>();

/** A column is measured once for each revision. */
function columnExponents({ data, revisions }: ElementSet): number[] {
  return data.map((values, column) => {
    const known = measured.get(values);
    if (known?.revision === revisions[column]) return known.exponent;
    const exponent = columnExponent(values);
    measured.set(values, { revision: revisions[column], exponent });
    return exponent;
  });
}

function columnExponent(values: Float64Array): number {
  let most = 0;
  for (let k = 0; k < values.length; k++) {
    const size = Math.abs(values[k]);
    if (size > most && size < Number.POSITIVE_INFINITY) most = size;
  }
  return exponentOf(most);
}

/**
 * Numbers each data column by the first of a group of similar size. The groups are kept when the data change. A unit
 * per column would need a conversion at nearly every sum.
 */
export function groupData(set: ElementSet): number[] {
  const { data, tables } = set;
  const exponents = columnExponents(set);
  const groups: number[] = [];
  for (let column = 0; column < (tables ? tables.firstPointColumn + tables.pointColumns : data.length); column++) {
    const near = (other: number): boolean => Math.abs(exponents[other] - exponents[column]) <= SPREAD;
    const group = groups.slice(0, column).find(near) ?? column;
    // One step reads the column at every quadrature point.
    for (let point = 0; point < (tables?.points ?? 1); point++) groups[columnAt(set, column, point)] = group;
  }
  return groups;
}

/** Per column, the exponent of its group's unit. */
export function dataExponents(set: ElementSet, groups: readonly number[]): number[] {
  const exponents = columnExponents(set);
  for (const [column, group] of groups.entries()) exponents[group] = larger(exponents[group], exponents[column]);
  return groups.map((group) => exponents[group]);
}
