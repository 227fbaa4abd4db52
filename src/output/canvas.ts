import type { Colour } from "./colour-map.js";
import { textStrokes } from "./font.js";

export const INK: Colour = [34, 38, 46];

export interface Frame {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** The width in pixels of a text whose capitals are `size` high. */
export function textWidth(text: string, size: number): number {
  return (textStrokes(text).width * size) / 10;
}

/** An RGB picture on white, with y downwards. */
export class Canvas {
  readonly pixels: Uint8Array;

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.pixels = new Uint8Array(3 * width * height).fill(255);
  }

  fill({ left, top, width, height }: Frame, colour: Colour): void {
    for (let y = top; y < top + height; y++)
      for (let x = left; x < left + width; x++) this.pixels.set(colour, 3 * (y * this.width + x));
  }

  /** A line of one pixel just outside a frame. */
  outline({ left, top, width, height }: Frame): void {
    for (const y of [top - 1, top + height]) this.fill({ left: left - 1, top: y, width: width + 2, height: 1 }, INK);
    for (const x of [left - 1, left + width]) this.fill({ left: x, top, width: 1, height }, INK);
  }

  /** Fills a frame from RGBA pixels of twice its width and height, which smooths the edges. */
  drawHalved({ left, top, width, height }: Frame, rgba: Uint8ClampedArray): void {
    for (let y = 0; y < height; y++)
      for (let x = 0; x < width; x++)
        for (let channel = 0; channel < 3; channel++) {
          let sum = 0;
          for (let sample = 0; sample < 4; sample++) {
            const at = 4 * ((2 * y + (sample >> 1)) * 2 * width + 2 * x + (sample & 1));
            sum += 255 - (rgba[at + 3] * (255 - rgba[at + channel])) / 255;
          }
          this.pixels[3 * ((top + y) * this.width + left + x) + channel] = (sum + 2) >> 2;
        }
  }

  /** A smooth line with round ends. It only ever darkens a pixel, so the joints of a chain do not show. */
  line(x0: number, y0: number, x1: number, y1: number, thickness: number, colour: Colour): void {
    const reach = thickness / 2 + 0.5;
    const dx = x1 - x0;
    const dy = y1 - y0;
    const squaredLength = dx * dx + dy * dy || 1;
    const right = Math.min(this.width, Math.max(x0, x1) + reach);
    const bottom = Math.min(this.height, Math.max(y0, y1) + reach);
    for (let y = Math.max(0, Math.floor(Math.min(y0, y1) - reach)); y < bottom; y++)
      for (let x = Math.max(0, Math.floor(Math.min(x0, x1) - reach)); x < right; x++) {
        const along = Math.min(1, Math.max(0, ((x + 0.5 - x0) * dx + (y + 0.5 - y0) * dy) / squaredLength));
        const distance = Math.sqrt((x + 0.5 - x0 - along * dx) ** 2 + (y + 0.5 - y0 - along * dy) ** 2);
        const cover = Math.min(1, reach - distance);
        for (let channel = 0, at = 3 * (y * this.width + x); cover > 0 && channel < 3; channel++, at++)
          this.pixels[at] = Math.min(this.pixels[at], 255 - cover * (255 - colour[channel]));
      }
  }

  /** Text centred on `y`. `anchor` is the share of its width that lies left of `x`. */
  text(text: string, x: number, y: number, size: number, anchor: 0 | 0.5 | 1): void {
    const { strokes, width } = textStrokes(text);
    const scale = size / 10;
    for (const stroke of strokes) {
      const points = stroke.map(([u, v]) => [x + (u - anchor * width) * scale, y + (5 - v) * scale]);
      for (let i = 1; i < points.length; i++)
        this.line(points[i - 1][0], points[i - 1][1], points[i][0], points[i][1], 1.15 * scale, INK);
    }
  }
}
