/** A rectangle within a lattice: its lowest corner, and its length along each axis. */
export interface Window {
  readonly from: readonly number[];
  readonly counts: readonly number[];
}

/** The numbers, in rising order, of a window's points in a lattice of `counts`. */
export function windowNodes(counts: readonly number[], window: Window): Int32Array {
  const [[x, y = 0, z = 0], [width, height = 1, depth = 1]] = [window.from, window.counts];
  const nodes = new Int32Array(width * height * depth);
  for (let line = 0; line < height * depth; line++) {
    const first = x + counts[0] * (y + (line % height) + (counts[1] ?? 1) * (z + Math.floor(line / height)));
    for (let i = 0; i < width; i++) nodes[line * width + i] = first + i;
  }
  return nodes;
}
