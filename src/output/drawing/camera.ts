import { boundsOf } from "../../mesh/geometry.js";
import { cellDimension } from "../../mesh/mesh.js";
import { drawableRange, type Range } from "../ticks.js";
import type { Body } from "./figure.js";
import { defaultView, type Screen, type View } from "./raster.js";

/** In degrees: the camera starts to the right of the front, and looks down a little. */
export const TURN = 35;
const TILT = 24;
/** The room around a whole body, as a share of its longer side, and the least share that the shorter one takes. */
const ROOM = { around: 0.06, across: 0.3 };

/** The directions in space that point to the right, upwards and at the viewer. As on a box, y is up and z the front. */
export function directionsOf({ axes, turn }: Pick<View, "axes" | "turn">): number[][] {
  if (turn === undefined) return [...axes, 3 - axes[0] - axes[1]].map((axis) => [0, 0, 0].with(axis, 1));
  const [[sin, cos], [rise, level]] = [turn, TILT].map((degrees) =>
    [Math.sin, Math.cos].map((wave) => wave((degrees * Math.PI) / 180)),
  );
  return [
    [cos, 0, -sin],
    [-rise * sin, level, -rise * cos],
    [level * sin, rise, level * cos],
  ];
}

function along(directions: readonly number[][], coordinates: Float64Array, dimension: number): Float64Array {
  const points = new Float64Array((3 * coordinates.length) / dimension);
  for (let from = 0, to = 0; to < points.length; from += dimension)
    for (let k = 0; k < 3; k++, to++)
      for (let axis = 0; axis < dimension; axis++) points[to] += directions[k][axis] * coordinates[from + axis];
  return points;
}

/** Each point's column, row and nearness to the viewer, in pixels. The centres of pixels are at whole numbers. */
export function projected(coordinates: Float64Array, dimension: number, { view, width, height }: Screen): Float64Array {
  const [across, up] = view.ranges;
  const points = along(directionsOf(view), coordinates, dimension);
  for (let i = 0; i < points.length; i += 3) {
    points[i] = ((points[i] - across.min) / (across.max - across.min)) * width - 0.5;
    points[i + 1] = ((up.max - points[i + 1]) / (up.max - up.min)) * height - 0.5;
    points[i + 2] *= width / (across.max - across.min);
  }
  return points;
}

/** A vector's components along a picture's columns and rows, in pixels. */
export function projectedVector(components: readonly Float64Array[], { view, width, height }: Screen): Float64Array[] {
  const directions = directionsOf(view);
  return [width, -height].map((pixels, k) => {
    const scale = pixels / (view.ranges[k].max - view.ranges[k].min);
    return components[0].map(
      (_, i) => scale * components.reduce((sum, of, axis) => sum + directions[k][axis] * of[i], 0),
    );
  });
}

/** A body from outside, with its shape at rest and some room around both. It is never stretched. */
export function outsideView({ mesh: { coordinates, dimension }, rest }: Body, degrees: number = TURN): View {
  const angle = { axes: [0, 1], turn: dimension === 3 ? degrees : undefined } as const;
  const boxes = [coordinates, rest ?? coordinates].map((shape) =>
    boundsOf(along(directionsOf(angle), shape, dimension), 3),
  );
  const spans = [0, 1].map((k) => [
    Math.min(...boxes.map(({ min }) => min[k])),
    Math.max(...boxes.map(({ max }) => max[k])),
  ]);
  const longest = Math.max(...spans.map(([low, high]) => high - low));
  const [across, up] = spans.map(([low, high]): Range => {
    const room = Math.max(ROOM.around * longest, (ROOM.across * longest - (high - low)) / 2);
    return drawableRange(low - room, high + room);
  });
  return { ...angle, ranges: [across, up] };
}

/** A solid, a shell or a network is seen from outside. Any other mesh fills the picture, in 3D with a slice. */
export function viewOf(body: Body): View {
  const { mesh, rest } = body;
  return rest || cellDimension(mesh) < mesh.dimension ? outsideView(body) : defaultView(mesh);
}
