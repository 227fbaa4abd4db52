import type { Pen } from "./pen.js";
import { STEPS, streamlines, type VectorImage } from "./streamlines.js";

/** Sizes in points. */
const STREAMLINE = { spacing: 15, thickness: 1, head: 8, betweenHeads: 210 };
const ARROW = { spacing: 26, thickness: 1.2, head: 8 };
/** This share of the arrows are to scale. The longest are cut to fit, lest a singularity shrink all the others. */
const TO_SCALE = 0.9;

/** `scale` is the pixels per point. */
export function drawStreamlines(pen: Pen, flow: VectorImage, scale: number): void {
  const { spacing, thickness, head, betweenHeads } = STREAMLINE;
  for (const [index, line] of streamlines(flow, spacing * scale).entries()) {
    for (let i = 1; i < line.length; i++) pen.line(line[i - 1], line[i], thickness * scale);
    const heads = Math.ceil((line.length * spacing) / STEPS / betweenHeads);
    // Steps of the golden ratio keep the heads of neighbouring lines apart.
    const phase = 0.2 + 0.6 * ((0.5 + 0.618 * index) % 1);
    for (let k = 0; k < heads; k++) {
      const at = Math.floor(((k + phase) / heads) * line.length);
      pen.head(line[at - 1], line[at], head * scale);
    }
  }
}

/** In each square of a lattice, the pixel of the mesh that is nearest its middle and within `reach` spacings of it. */
function sites({ across, down, width, height }: VectorImage, spacing: number, reach: number): number[] {
  const nearest = new Map<number, { pixel: number; offset: number }>();
  const [columns, rows] = [width, height].map((length) => Math.max(1, Math.floor(length / spacing)));
  for (let pixel = 0; pixel < across.length; pixel++) {
    const x = (((pixel % width) + 0.5) * columns) / width;
    const y = ((Math.floor(pixel / width) + 0.5) * rows) / height;
    const offset = Math.max(Math.abs((x % 1) - 0.5), Math.abs((y % 1) - 0.5));
    if (offset > reach || !Number.isFinite(across[pixel] + down[pixel])) continue;
    const square = Math.floor(y) * columns + Math.floor(x);
    if (offset < (nearest.get(square)?.offset ?? Infinity)) nearest.set(square, { pixel, offset });
  }
  return [...nearest.values()].map(({ pixel }) => pixel);
}

/** Arrows on a lattice. They leave it to find a network's lines. */
export function drawArrows(pen: Pen, vector: VectorImage, scale: number, onLines: boolean): void {
  const { across, down, width } = vector;
  const spacing = ARROW.spacing * scale;
  const pixels = sites(vector, spacing, onLines ? 0.35 : 0.1);
  const norms = Float64Array.from(pixels, (pixel) => Math.hypot(across[pixel], down[pixel]));
  const full = norms.toSorted()[Math.floor(TO_SCALE * norms.length)];
  for (const [i, pixel] of pixels.entries()) {
    const share = Math.min(1, norms[i] / full);
    if (!(share > 0.02)) continue;
    const [length, head] = [0.85 * spacing * share, ARROW.head * scale * Math.sqrt(share)];
    const at = (ahead: number): number[] => [
      (pixel % width) + (ahead * across[pixel]) / norms[i],
      Math.floor(pixel / width) + (ahead * down[pixel]) / norms[i],
    ];
    const neck = Math.max(0, length - head) / 2;
    pen.line(at(-length / 2), at(neck), ARROW.thickness * scale);
    pen.head(at(-length), at(neck), head);
  }
}
