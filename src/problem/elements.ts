import type { Elements } from "./system.js";

export function elementCount(elements: Elements): number {
  return elements.translates?.count ?? elements.nodes.length / elements.arity;
}

/** The nodes of the chosen elements, each one's in turn. */
export function cornersOf(
  elements: Elements,
  chosen: ArrayLike<number>,
  out: Int32Array = new Int32Array(chosen.length * elements.arity),
): Int32Array {
  const { translates, arity } = elements;
  if (translates) {
    const { corners } = translates;
    for (let k = 0, at = 0; k < chosen.length; k++)
      for (let corner = 0, shift = translates.shiftOf(chosen[k]); corner < arity; corner++)
        out[at++] = corners[corner] + shift;
  } else {
    const { nodes } = elements;
    for (let k = 0, at = 0; k < chosen.length; k++)
      for (let corner = 0; corner < arity; corner++) out[at++] = nodes[chosen[k] * arity + corner];
  }
  return out;
}
