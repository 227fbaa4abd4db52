import { boundsOf } from "../../mesh/geometry.js";
import { CORNERS, type Mesh } from "../../mesh/mesh.js";
import { facetEdges } from "../../mesh/shapes.js";
import type { Range } from "../ticks.js";

/** The part of a 2D or 3D mesh that a picture shows. */
export interface View {
  /** The mesh's axes that run to the right and upwards in the picture. */
  readonly axes: readonly [number, number];
  readonly ranges: readonly [Range, Range];
  /** In 3D, the plane on which the third axis has the value `at`. */
  readonly slice?: { readonly axis: number; readonly at: number };
  /** In 3D without a slice, the degrees by which a camera has gone round the mesh. `ranges` are then the camera's. */
  readonly turn?: number;
}

/** A view on so many pixels. */
export interface Screen {
  readonly view: View;
  readonly width: number;
  readonly height: number;
}

/** The middle of an axis or, where that falls in a gap between parts of the mesh, the middle of the nearest cell. */
function sliceLevel({ blocks, coordinates }: Mesh, axis: number, middle: number): number {
  let nearest = Infinity;
  for (const { shape, nodes } of blocks)
    for (let start = 0; start < nodes.length; start += CORNERS[shape]) {
      let low = Infinity;
      let high = -Infinity;
      for (let i = start; i < start + CORNERS[shape]; i++) {
        low = Math.min(low, coordinates[3 * nodes[i] + axis]);
        high = Math.max(high, coordinates[3 * nodes[i] + axis]);
      }
      if (low <= middle && middle < high) return middle;
      if (Math.abs((low + high) / 2 - middle) < Math.abs(nearest - middle)) nearest = (low + high) / 2;
    }
  return nearest;
}

/** All of a 2D mesh, or the slice of a 3D mesh through the middle of its shortest side (z among equals). */
export function defaultView(mesh: Mesh): View {
  const { min, max } = boundsOf(mesh.coordinates, mesh.dimension);
  const extent = (axis: number): number => max[axis] - min[axis];
  const normal =
    mesh.dimension < 3 ? 2 : [1, 0].reduce((best, axis) => (extent(axis) < 0.99 * extent(best) ? axis : best), 2);
  const [across, up] = [0, 1, 2].filter((axis) => axis !== normal);
  const rangeOf = (axis: number): Range => ({ min: min[axis], max: max[axis] });
  const view: View = { axes: [across, up], ranges: [rangeOf(across), rangeOf(up)] };
  if (mesh.dimension < 3) return view;
  return { ...view, slice: { axis: normal, at: sliceLevel(mesh, normal, (min[normal] + max[normal]) / 2) } };
}

/** Paints polygons that are given by their sides. A vertex is a column, a row and a value. */
class Painter {
  readonly image: Float64Array;
  private readonly vertices = new Float64Array(3 * 25);
  private length = 0;

  constructor(
    private readonly view: View,
    private readonly width: number,
    private readonly height: number,
  ) {
    this.image = new Float64Array(width * height).fill(Number.NaN);
  }

  /** Adds one end of a side. */
  add(across: number, up: number, value: number): void {
    const { ranges } = this.view;
    this.vertices[this.length++] = ((across - ranges[0].min) / (ranges[0].max - ranges[0].min)) * this.width - 0.5;
    this.vertices[this.length++] = ((ranges[1].max - up) / (ranges[1].max - ranges[1].min)) * this.height - 0.5;
    this.vertices[this.length++] = value;
  }

  /** Paints the polygon as a fan about its centre, so that its sides may come in any order. */
  paint(): void {
    const { vertices, length } = this;
    this.length = 0;
    for (let part = 0; part < 3; part++) {
      let sum = 0;
      for (let i = part; i < length; i += 3) sum += vertices[i] - vertices[part];
      vertices[length + part] = vertices[part] + (3 * sum) / length;
    }
    for (let side = 0; side < length; side += 6) this.triangle(length, side, side + 3);
  }

  private triangle(a: number, b: number, c: number): void {
    const { vertices: v, image, width } = this;
    // The slack closes the cracks that rounding would open along a shared side.
    const slack = 1e-7;
    const left = Math.max(0, Math.ceil(Math.min(v[a], v[b], v[c]) - slack));
    const right = Math.min(width - 1, Math.max(v[a], v[b], v[c]) + slack);
    const top = Math.max(0, Math.ceil(Math.min(v[a + 1], v[b + 1], v[c + 1]) - slack));
    const bottom = Math.min(this.height - 1, Math.max(v[a + 1], v[b + 1], v[c + 1]) + slack);
    const area = (v[b] - v[a]) * (v[c + 1] - v[a + 1]) - (v[c] - v[a]) * (v[b + 1] - v[a + 1]);
    if (Math.abs(area) < 1e-12) return;
    for (let y = top; y <= bottom; y++)
      for (let x = left; x <= right; x++) {
        const s = ((x - v[a]) * (v[c + 1] - v[a + 1]) - (v[c] - v[a]) * (y - v[a + 1])) / area;
        const t = ((v[b] - v[a]) * (y - v[a + 1]) - (x - v[a]) * (v[b + 1] - v[a + 1])) / area;
        if (s >= -slack && t >= -slack && s + t <= 1 + slack)
          image[y * width + x] = v[a + 2] + s * (v[b + 2] - v[a + 2]) + t * (v[c + 2] - v[a + 2]);
      }
  }
}

interface RasterOptions extends Screen {
  readonly location: "node" | "cell";
}

/** A field's value at the centre of each pixel, row by row from the top, with NaN outside the mesh. */
export function rasterise(mesh: Mesh, values: ArrayLike<number>, options: RasterOptions): Float64Array {
  const { coordinates, dimension } = mesh;
  const { slice } = options.view;
  const [across, up] = options.view.axes;
  const atNodes = options.location === "node";
  const painter = new Painter(options.view, options.width, options.height);
  let cell = 0;

  function addBetween(from: number, to: number, share: number): void {
    painter.add(
      (1 - share) * coordinates[from * dimension + across] + share * coordinates[to * dimension + across],
      (1 - share) * coordinates[from * dimension + up] + share * coordinates[to * dimension + up],
      atNodes ? values[from] + share * (values[to] - values[from]) : values[cell],
    );
  }

  for (const { shape, nodes } of mesh.blocks) {
    // Round each facet in turn, so that the two points where the slice crosses it come together.
    const edges = facetEdges(shape);
    for (let start = 0; start < nodes.length; start += CORNERS[shape], cell++) {
      for (let i = 0; i < edges.length; i += 2) {
        const from = nodes[start + edges[i]];
        const to = nodes[start + edges[i + 1]];
        if (!slice) {
          addBetween(from, from, 0);
          continue;
        }
        const before = coordinates[3 * from + slice.axis] - slice.at;
        const after = coordinates[3 * to + slice.axis] - slice.at;
        if (before > 0 !== after > 0) addBetween(from, to, before / (before - after));
      }
      painter.paint();
    }
  }
  return painter.image;
}
