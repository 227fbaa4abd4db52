import type { Colour } from "../colour-map.js";
import type { Screen } from "./raster.js";

/** A column, a row, and where it matters a nearness to the viewer. */
export type Point = ArrayLike<number>;

type Size = Pick<Screen, "width" | "height">;

/** Visits the pixels within `reach` of a segment, with how far along it and how far from it each is. */
export function forPixelsNear(
  from: Point,
  to: Point,
  reach: number,
  { width, height }: Size,
  visit: (pixel: number, share: number, distance: number) => void,
): void {
  const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
  const squaredLength = dx * dx + dy * dy || 1;
  const left = Math.max(0, Math.ceil(Math.min(from[0], to[0]) - reach));
  const right = Math.min(width - 1, Math.max(from[0], to[0]) + reach);
  const bottom = Math.min(height - 1, Math.max(from[1], to[1]) + reach);
  for (let y = Math.max(0, Math.ceil(Math.min(from[1], to[1]) - reach)); y <= bottom; y++)
    for (let x = left; x <= right; x++) {
      const share = Math.min(1, Math.max(0, ((x - from[0]) * dx + (y - from[1]) * dy) / squaredLength));
      const distance = Math.sqrt((x - from[0] - share * dx) ** 2 + (y - from[1] - share * dy) ** 2);
      if (distance < reach) visit(y * width + x, share, distance);
    }
}

/** A line on a surface is taken to be this many pixels in front of it, so that rounding does not hide it. */
const LIFT = 3;
const WHITE: Colour = [255, 255, 255];
const DARK: Colour = [60, 85, 60];

/** White, but dark on the lightest colours, where white is lost. */
function contrastTo(pixels: Uint8ClampedArray, pixel: number): Colour {
  const luma = 0.3 * pixels[4 * pixel] + 0.59 * pixels[4 * pixel + 1] + 0.11 * pixels[4 * pixel + 2];
  return luma > 172 ? DARK : WHITE;
}

/** Gathers smooth marks of one colour and lays them on a picture together, so that their joints do not show. */
export class Pen {
  private readonly cover: Uint8ClampedArray;

  constructor(private readonly size: Size) {
    this.cover = new Uint8ClampedArray(size.width * size.height);
  }

  /** A line with round ends. With the `nearness` of what each pixel shows, the parts behind that are left out. */
  line(from: Point, to: Point, thickness: number, nearness?: Float64Array): void {
    const reach = thickness / 2 + 0.5;
    const at = (k: number, share: number): number => from[k] + share * (to[k] - from[k]);
    forPixelsNear(from, to, reach, this.size, (pixel, share, distance) => {
      const under = Math.round(at(1, share)) * this.size.width + Math.round(at(0, share));
      if (!(nearness && nearness[under] > at(2, share) + LIFT)) this.mark(pixel, reach - distance);
    });
  }

  /** A filled arrowhead about `centre`, pointing the way from `behind`. */
  head(behind: Point, centre: Point, length: number): void {
    const { width } = this.size;
    const angle = Math.atan2(centre[1] - behind[1], centre[0] - behind[0]);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    forPixelsNear(centre, centre, length, this.size, (pixel) => {
      const [x, y] = [(pixel % width) - centre[0], Math.floor(pixel / width) - centre[1]];
      const [ahead, aside] = [x * cos + y * sin, Math.abs(y * cos - x * sin)];
      this.mark(pixel, 0.5 + Math.min(length / 2 + ahead, 0.38 * (length / 2 - ahead) - aside));
    });
  }

  /** Lays the marks over RGBA pixels, and forgets them. */
  layOn(pixels: Uint8ClampedArray, ink: Colour | "contrast", opacity: number): void {
    const { cover } = this;
    for (let pixel = 0; pixel < cover.length; pixel++) {
      if (cover[pixel] === 0) continue;
      const colour = ink === "contrast" ? contrastTo(pixels, pixel) : ink;
      const own = opacity * cover[pixel];
      const below = pixels[4 * pixel + 3] * (1 - own / 255);
      for (let k = 0; k < 3; k++)
        pixels[4 * pixel + k] = (own * colour[k] + below * pixels[4 * pixel + k]) / (own + below);
      pixels[4 * pixel + 3] = own + below;
    }
    cover.fill(0);
  }

  private mark(pixel: number, share: number): void {
    this.cover[pixel] = Math.max(this.cover[pixel], 255 * share);
  }
}
