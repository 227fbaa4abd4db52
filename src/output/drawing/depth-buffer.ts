import { forPixelsNear } from "./pen.js";
import type { Screen } from "./raster.js";

/** Closes the cracks that rounding would open along a shared side. */
const SLACK = 1e-7;

/** For each pixel, the nearest of some faces and the place on it. */
export class DepthBuffer {
  readonly nearness: Float64Array;
  private readonly starts: Int32Array;
  /** The weights of a face's second and third corners. */
  private readonly weights: Float32Array;

  /** `points` are projected. A face that repeats its second node is a segment, drawn as a tube of this `radius`. */
  constructor(
    private readonly faces: Int32Array,
    points: Float64Array,
    private readonly screen: Screen,
    radius: number,
  ) {
    const pixels = screen.width * screen.height;
    this.nearness = new Float64Array(pixels).fill(-Infinity);
    this.starts = new Int32Array(pixels).fill(-1);
    this.weights = new Float32Array(2 * pixels);
    for (let start = 0; start < faces.length; start += 3) {
      const [a, b, c] = [0, 1, 2].map((k) => points.subarray(3 * faces[start + k], 3 * faces[start + k] + 3));
      if (faces[start + 1] !== faces[start + 2]) this.triangle(start, a, b, c);
      else
        forPixelsNear(a, b, radius, screen, (pixel, share, distance) =>
          this.offer(pixel, start, share, 0, a[2] + share * (b[2] - a[2]) + Math.sqrt(radius ** 2 - distance ** 2)),
        );
    }
  }

  /** Interpolates values at the nodes. Pixels that show nothing get NaN. */
  sample(values: ArrayLike<number>): Float64Array {
    return this.sampleCorners(Float64Array.from(this.faces, (node) => values[node]));
  }

  /** The same for values at each corner of each face. */
  sampleCorners(values: Float64Array): Float64Array {
    const { starts, weights } = this;
    const image = new Float64Array(starts.length).fill(Number.NaN);
    for (let pixel = 0; pixel < image.length; pixel++) {
      const at = starts[pixel];
      if (at < 0) continue;
      const first = values[at];
      image[pixel] =
        first + weights[2 * pixel] * (values[at + 1] - first) + weights[2 * pixel + 1] * (values[at + 2] - first);
    }
    return image;
  }

  private offer(pixel: number, start: number, s: number, t: number, nearness: number): void {
    if (!(nearness > this.nearness[pixel])) return;
    this.nearness[pixel] = nearness;
    this.starts[pixel] = start;
    this.weights[2 * pixel] = s;
    this.weights[2 * pixel + 1] = t;
  }

  private triangle(start: number, a: Float64Array, b: Float64Array, c: Float64Array): void {
    const { width, height } = this.screen;
    const left = Math.max(0, Math.ceil(Math.min(a[0], b[0], c[0]) - SLACK));
    const right = Math.min(width - 1, Math.max(a[0], b[0], c[0]) + SLACK);
    const bottom = Math.min(height - 1, Math.max(a[1], b[1], c[1]) + SLACK);
    const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
    if (!(Math.abs(area) > 1e-12)) return;
    for (let y = Math.max(0, Math.ceil(Math.min(a[1], b[1], c[1]) - SLACK)); y <= bottom; y++)
      for (let x = left; x <= right; x++) {
        const s = ((x - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (y - a[1])) / area;
        const t = ((b[0] - a[0]) * (y - a[1]) - (x - a[0]) * (b[1] - a[1])) / area;
        if (s >= -SLACK && t >= -SLACK && s + t <= 1 + SLACK)
          this.offer(y * width + x, start, s, t, a[2] + s * (b[2] - a[2]) + t * (c[2] - a[2]));
      }
  }
}
