// Questions about lists of elements. None makes translates list their corners.
import type { Translates } from "../common/translates.js";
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

/** The first place in `nodes`, from `from` on, with a marked node, or the end. */
function nextMarked(nodes: Int32Array, marked: Uint8Array, from: number): number {
  let k = from;
  while (
    k + 3 < nodes.length &&
    !(marked[nodes[k]] | marked[nodes[k + 1]] | marked[nodes[k + 2]] | marked[nodes[k + 3]])
  )
    k += 4;
  while (k < nodes.length && marked[nodes[k]] === 0) k++;
  return k;
}

function translatesTouching(translates: Translates, marked: Uint8Array): Int32Array {
  const { corners } = translates;
  const touches = new Uint8Array(translates.count + 1);
  for (let node = marked.indexOf(1); node >= 0; node = marked.indexOf(1, node + 1))
    for (let corner = 0; corner < corners.length; corner++)
      touches[translates.elementAt(node - corners[corner]) + 1] = 1;
  const found: number[] = [];
  for (let k = touches.indexOf(1, 1); k >= 0; k = touches.indexOf(1, k + 1)) found.push(k - 1);
  return new Int32Array(found);
}

/** The elements with a node that `marked` flags. */
export function elementsTouching(elements: Elements, marked: Uint8Array): Int32Array {
  if (elements.translates) return translatesTouching(elements.translates, marked);
  const { nodes, arity } = elements;
  const found: number[] = [];
  for (let k = nextMarked(nodes, marked, 0); k < nodes.length; ) {
    const element = Math.floor(k / arity);
    found.push(element);
    k = nextMarked(nodes, marked, (element + 1) * arity);
  }
  return new Int32Array(found);
}
