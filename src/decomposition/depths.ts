import { neighboursIn } from "../problem/neighbours.js";
import type { System } from "../problem/system.js";

export const INNER = 0;
export const BORDER = 1;
export const FIXED = 2;

/** Per node, whether a field is fixed there, free next to a fixed node, or further in. */
export function depths(system: System, field: number): Uint8Array {
  const { fixed, fields, nodeCount } = system;
  const neighbours = neighboursIn(system);
  const depth = new Uint8Array(nodeCount);
  const border = (node: number): void => {
    depth[node] ||= BORDER;
  };
  for (let node = 0; node < nodeCount; node++) {
    if (!fixed[node * fields.length + field]) continue;
    neighbours(node, border);
    depth[node] = FIXED;
  }
  return depth;
}
