import { neighboursIn } from "../problem/neighbours.js";
import type { FieldView } from "./field-view.js";

export const INNER = 0;
export const BORDER = 1;
export const FIXED = 2;

/** Per node, whether a field is fixed there, free next to a fixed node, or further in. */
export function depths(view: FieldView): Uint8Array {
  const { fixed, nodeCount } = view;
  const neighbours = neighboursIn(view);
  const depth = new Uint8Array(nodeCount);
  const border = (node: number): void => {
    depth[node] ||= BORDER;
  };
  for (let node = fixed.indexOf(1); node >= 0; node = fixed.indexOf(1, node + 1)) {
    neighbours(node, border);
    depth[node] = FIXED;
  }
  return depth;
}
