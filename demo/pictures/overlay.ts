import { sumOf } from "../../src/problem/weights.js";
import type { Outline } from "../worker/draw.js";

/** Areas in CSS pixels: numbers clutter a picture whose subdomains are smaller on average, and do not fit in a sliver. */
const ROOM = { mean: 28 ** 2, least: 14 ** 2 };

function blend(pixels: Uint8ClampedArray, pixel: number, grey: number, share: number): void {
  for (let at = 4 * pixel; at < 4 * pixel + 3; at++) pixels[at] += share * (grey - pixels[at]);
}

/** Draws the interfaces as light lines or, with `overlap`, as dark lines in a lightened band. */
export function drawParts({ data, width }: ImageData, { owner, shared }: Outline, overlap: boolean): void {
  const differs = (i: number, other: number): boolean => owner[other] >= 0 && owner[other] !== owner[i];
  for (let i = 0; i < owner.length; i++) {
    if (owner[i] < 0) continue;
    if ((i % width > 0 && differs(i, i - 1)) || differs(i, i - width)) blend(data, i, overlap ? 0 : 255, 0.55);
    else if (overlap && shared[i]) blend(data, i, 255, 0.35);
  }
}

/** Writes each subdomain's count at its centre. `scale` is the canvas's pixels per CSS pixel. */
export function drawCounts(
  context: CanvasRenderingContext2D,
  { owner }: Outline,
  counts: Int32Array,
  scale: number,
): void {
  const { width } = context.canvas;
  const [area, across, down] = [0, 1, 2].map(() => new Float64Array(counts.length));
  for (let i = 0; i < owner.length; i++) {
    if (owner[i] < 0) continue;
    area[owner[i]]++;
    across[owner[i]] += i % width;
    down[owner[i]] += i / width;
  }
  const visible = area.filter((pixels) => pixels > 0);
  if (sumOf(visible, 0, visible.length) / visible.length < ROOM.mean * scale ** 2) return;
  Object.assign(context, { font: `600 ${13 * scale}px system-ui`, textAlign: "center", textBaseline: "middle" });
  Object.assign(context, { fillStyle: "#fff", strokeStyle: "#000a", lineWidth: 3 * scale, lineJoin: "round" });
  for (const [s, count] of counts.entries()) {
    if (area[s] < ROOM.least * scale ** 2) continue;
    context.strokeText(String(count), across[s] / area[s], down[s] / area[s]);
    context.fillText(String(count), across[s] / area[s], down[s] / area[s]);
  }
}
