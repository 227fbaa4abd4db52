// Evenly spaced streamlines, by Jobard and Lefer (1997). Lengths are in pixels.

type Point = readonly [column: number, row: number];

/** A vector at the centre of each pixel, with NaN outside the mesh. */
export interface VectorImage {
  readonly across: Float64Array;
  readonly down: Float64Array;
  readonly width: number;
  readonly height: number;
}

/** Steps per spacing between lines. */
export const STEPS = 8;
/** A line ends this share of the spacing from another. */
const CLOSEST = 0.5;
/** Lines of fewer steps are clutter. */
const SHORTEST = 2 * STEPS;

/** A seed keeps this share of the spacing from the mesh's boundary, and the first one this far from an eddy's eye. */
const [FROM_WALL, FROM_EYE] = [0.2, 0.4];
const COMPASS: readonly Point[] = [
  [0, 1],
  [-1, 0],
  [0, -1],
  [1, 0],
];

/** A point of a line, and the steps to it from the line's seed: negative upstream. */
interface Sample {
  readonly point: Point;
  readonly step: number;
}

function distance(a: Point, b: Point): number {
  return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2);
}

function moved([x, y]: Point, direction: Point, length: number): Point {
  return [x + length * direction[0], y + length * direction[1]];
}

/** The flow's direction, interpolated between four pixels. There is none outside the mesh or at rest. */
function directionAt({ across, down, width, height }: VectorImage, [x, y]: Point): Point | undefined {
  if (!(x >= 0 && x < width - 1 && y >= 0 && y < height - 1)) return undefined;
  const [at, s, t] = [Math.floor(y) * width + Math.floor(x), x % 1, y % 1];
  const mix = (of: Float64Array): number =>
    (1 - t) * ((1 - s) * of[at] + s * of[at + 1]) + t * ((1 - s) * of[at + width] + s * of[at + width + 1]);
  const [u, v] = [mix(across), mix(down)];
  const speed = Math.hypot(u, v);
  return speed > 0 && speed < Infinity ? [u / speed, v / speed] : undefined;
}

/** Samples in squares as wide as the spacing, so that a point's neighbours are in the nine around it. */
class Neighbours {
  private readonly squares = new Map<number, Sample[]>();

  constructor(private readonly spacing: number) {}

  add(sample: Sample): void {
    const key = this.keyOf(sample.point, 0, 0);
    const square = this.squares.get(key);
    if (square) square.push(sample);
    else this.squares.set(key, [sample]);
  }

  hasNear(point: Point, reach: number, counts: (step: number) => boolean = () => true): boolean {
    const isNear = (sample: Sample): boolean => distance(sample.point, point) < reach && counts(sample.step);
    for (let i = -1; i <= 1; i++)
      for (let j = -1; j <= 1; j++) if (this.squares.get(this.keyOf(point, i, j))?.some(isNear)) return true;
    return false;
  }

  private keyOf([x, y]: Point, i: number, j: number): number {
    return 4096 * (Math.floor(y / this.spacing) + j) + Math.floor(x / this.spacing) + i;
  }
}

/** Follows the flow both ways by the midpoint rule, until it closes, stops, leaves, or nears a line or itself. */
function lineThrough(seed: Point, flow: VectorImage, others: Neighbours, spacing: number): Point[] {
  const length = spacing / STEPS;
  const own = new Neighbours(spacing);
  const line = [seed];
  for (const sense of [1, -1]) {
    let point = seed;
    for (let step = sense; ; step += sense) {
      const first = directionAt(flow, point);
      const middle = first && directionAt(flow, moved(point, first, (sense * length) / 2));
      if (!middle || first[0] * middle[0] + first[1] * middle[1] < 0.5) break;
      point = moved(point, middle, sense * length);
      if (step > STEPS && distance(point, seed) < length) return [...line, seed];
      // Downstream, a line may come up to its own start, so that it can close.
      const counts = (other: number): boolean => Math.abs(other - step) > STEPS && (sense < 0 || other > STEPS);
      if (others.hasNear(point, CLOSEST * spacing) || own.hasNear(point, CLOSEST * spacing, counts)) break;
      if (!directionAt(flow, point)) break;
      own.add({ point, step });
      line.push(point);
    }
    line.reverse();
  }
  return line;
}

function latticeOver({ width, height }: VectorImage, gap: number): Point[] {
  const points: Point[] = [];
  for (let y = gap / 2; y < height; y += gap) for (let x = gap / 2; x < width; x += gap) points.push([x, y]);
  return points;
}

function around(point: Point, radius: number): Point[] {
  return COMPASS.map((direction) => moved(point, direction, radius));
}

/** Whether the flow turns once on a walk round a point, as it does round an eddy or a source: Poincare's index is 1. */
function isEye(flow: VectorImage, point: Point, radius: number): boolean {
  const directions = around(point, radius).map((corner) => directionAt(flow, corner));
  const turning = directions.reduce((sum, a, k) => {
    const b = directions[(k + 1) % directions.length];
    return a && b ? sum + Math.atan2(a[0] * b[1] - a[1] * b[0], a[0] * b[0] + a[1] * b[1]) : Number.NaN;
  }, 0);
  return turning > Math.PI;
}

/**
 * Lines that run with the flow, about `spacing` apart. Eddies get the first, lest the small ones be crowded out. Each
 * line seeds its neighbours, and a lattice of seeds finds the rest.
 */
export function streamlines(flow: VectorImage, spacing: number): Point[][] {
  const lines: Point[][] = [];
  const drawn = new Neighbours(spacing);
  function sow(seed: Point): void {
    if (drawn.hasNear(seed, 0.99 * spacing)) return;
    if (!around(seed, FROM_WALL * spacing).every((point) => directionAt(flow, point))) return;
    const line = lineThrough(seed, flow, drawn, spacing);
    if (line.length < SHORTEST) return;
    for (const point of line) drawn.add({ point, step: 0 });
    lines.push(line);
  }
  for (const point of latticeOver(flow, spacing / 4))
    if (isEye(flow, point, spacing / 4)) for (const seed of around(point, FROM_EYE * spacing)) sow(seed);
  const middle: Point = [flow.width / 2, flow.height / 2];
  let next = 0;
  for (const seed of [middle, ...latticeOver(flow, spacing)])
    for (sow(seed); next < lines.length; next++)
      for (const point of lines[next]) {
        const [u, v] = directionAt(flow, point) as Point;
        for (const side of [spacing, -spacing]) sow(moved(point, [-v, u], side));
      }
  return lines;
}
