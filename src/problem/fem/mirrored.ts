import type { CellBlock } from "../../mesh/mesh.js";

/** A hexahedron's corners as bits x, y, z. The table is its own inverse. */
const BITS = [0, 1, 3, 2, 4, 5, 7, 6];

/**
 * The block eight times over, each time mirrored so that another Gauss point comes first. Integrating at that point
 * alone gives the same sum with a kernel an eighth the size, which a shader compiler needs with several fields.
 */
export function mirroredHexahedra({ shape, nodes }: CellBlock): CellBlock {
  const mirrored = new Int32Array(BITS.length * nodes.length);
  for (let mirror = 0, at = 0; mirror < BITS.length; mirror++)
    for (let first = 0; first < nodes.length; first += BITS.length)
      for (const bits of BITS) mirrored[at++] = nodes[first + BITS[bits ^ mirror]];
  return { shape, nodes: mirrored };
}
