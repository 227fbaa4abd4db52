import { boundaryFacets } from "../../mesh/boundary.js";
import { cellDimension } from "../../mesh/mesh.js";
import type { Colour } from "../colour-map.js";
import { textStrokes } from "../font.js";
import { directionsOf, projected, projectedVector } from "./camera.js";
import { DepthBuffer } from "./depth-buffer.js";
import { drawArrows, drawStreamlines } from "./directions.js";
import type { Figure } from "./figure.js";
import { materialGrid } from "./material-grid.js";
import { Pen, type Point } from "./pen.js";
import { rasterise, type Screen } from "./raster.js";
import { Surface, visibleFaces } from "./surface.js";

const BLACK: Colour = [0, 0, 0];
/** Shows on a light page and on a dark one. */
const GREY: Colour = [128, 134, 146];
/** A unit vector to the light, which is above the viewer's left shoulder. */
const LIGHT = [-0.17, -0.46, 0.87];
const AMBIENT = 0.55;
/** Sizes in points. */
const TUBE_RADIUS = 2.5;
const TRIAD = { inset: 44, arm: 24, letter: 11 };

/** A screen, with its pixels per point: marks keep their size on a finer one. */
export interface Sheet extends Screen {
  readonly scale: number;
}

/** A figure on a sheet. The caller colours the samples of its values, and `finish` draws the rest on them. */
export class Painting {
  /** What is seen of a body from outside. A slice, or a mesh that fills the picture, needs none of it. */
  private readonly outside?: { faces: Int32Array; points: Float64Array; buffer: DepthBuffer };
  private readonly isNetwork: boolean;

  constructor(
    private readonly figure: Figure,
    private readonly sheet: Sheet,
  ) {
    const { mesh, rest } = figure;
    this.isNetwork = cellDimension(mesh) === 1;
    if (sheet.view.slice || !(mesh.dimension === 3 || rest || this.isNetwork)) return;
    const [faces, points] = [visibleFaces(mesh), projected(mesh.coordinates, mesh.dimension, sheet)];
    this.outside = { faces, points, buffer: new DepthBuffer(faces, points, sheet, TUBE_RADIUS * sheet.scale) };
  }

  /** A field's value at the centre of each pixel, row by row from the top, with NaN outside the mesh. */
  sample(values: ArrayLike<number>): Float64Array {
    const { mesh, location } = this.figure;
    return this.outside?.buffer.sample(values) ?? rasterise(mesh, values, { ...this.sheet, location });
  }

  /** Shades RGBA pixels, and draws a solid's outlines and a vector's direction on them. */
  finish(pixels: Uint8ClampedArray): void {
    this.shade(pixels);
    this.drawRest(pixels);
    this.drawDirection(pixels);
  }

  /** Draws which way the axes point, in a corner, if a camera sees the mesh. */
  drawAxes(pixels: Uint8ClampedArray): void {
    const { view, height, scale } = this.sheet;
    if (view.turn === undefined) return;
    const pen = new Pen(this.sheet);
    const [right, up] = directionsOf(view);
    for (const [axis, name] of [..."xyz"].entries()) {
      const at = (length: number, x = 0, y = 0): Point => [
        scale * (TRIAD.inset + length * right[axis] + x),
        height - scale * (TRIAD.inset - TRIAD.letter + length * up[axis] + y),
      ];
      pen.line(at(0), at(TRIAD.arm), 1.2 * scale);
      for (const stroke of textStrokes(name).strokes) {
        const letter = stroke.map(([x, y]) => at(TRIAD.arm + TRIAD.letter, x - 2.5, y - 3.5));
        for (let i = 1; i < letter.length; i++) pen.line(letter[i - 1], letter[i], 1.2 * scale);
      }
    }
    pen.layOn(pixels, GREY, 1);
  }

  private shade(pixels: Uint8ClampedArray): void {
    if (!this.outside || this.isNetwork || this.figure.mesh.dimension < 3) return;
    const { faces, points, buffer } = this.outside;
    const surface = new Surface(faces, points);
    const exposure = buffer.sampleCorners(surface.exposure(LIGHT));
    for (let pixel = 0; pixel < exposure.length; pixel++) {
      if (Number.isNaN(exposure[pixel])) continue;
      const lit = Math.max(0, exposure[pixel]);
      // A dark colour shows no shading, so the light adds a little white of its own.
      for (let at = 4 * pixel; at < 4 * pixel + 3; at++)
        pixels[at] = pixels[at] * (AMBIENT + (1 - AMBIENT) * lit) + 26 * lit ** 4;
    }
    this.drawEdges(pixels, surface.outline(), points, BLACK, 0.55);
  }

  private drawRest(pixels: Uint8ClampedArray): void {
    const { mesh, rest } = this.figure;
    if (!this.outside || !rest) return;
    const { faces, points, buffer } = this.outside;
    const before = projected(rest, mesh.dimension, this.sheet);
    if (!this.isNetwork) {
      const pen = new Pen(this.sheet);
      for (const [from, to] of materialGrid(faces, rest, points))
        pen.line(from, to, 0.7 * this.sheet.scale, buffer.nearness);
      pen.layOn(pixels, "contrast", 0.4);
    }
    const isFlat = mesh.dimension === 2 || this.isNetwork;
    const edges = isFlat ? this.rim() : new Surface(faces, before).outline();
    this.drawEdges(pixels, edges, before, GREY, 1);
  }

  /** The boundary of a 2D mesh, or all of a network. */
  private rim(): ArrayLike<number>[] {
    const { mesh } = this.figure;
    return (this.isNetwork ? mesh.blocks : boundaryFacets(mesh)).flatMap(({ nodes }) =>
      Array.from({ length: nodes.length / 2 }, (_, i) => nodes.subarray(2 * i, 2 * i + 2)),
    );
  }

  private drawEdges(
    pixels: Uint8ClampedArray,
    edges: readonly ArrayLike<number>[],
    points: Float64Array,
    colour: Colour,
    opacity: number,
  ): void {
    const pen = new Pen(this.sheet);
    const at = (node: number): Point => points.subarray(3 * node, 3 * node + 3);
    for (const edge of edges) pen.line(at(edge[0]), at(edge[1]), this.sheet.scale, this.outside?.buffer.nearness);
    pen.layOn(pixels, colour, opacity);
  }

  private drawDirection(pixels: Uint8ClampedArray): void {
    const { figure, sheet, isNetwork } = this;
    if (!figure.direction) return;
    const [across, down] = projectedVector(figure.direction.components, sheet).map((values) => this.sample(values));
    const pen = new Pen(sheet);
    // Only a plane flow stays in the picture's plane, so that lines along it are paths.
    if (figure.direction.isFlow && figure.mesh.dimension === 2 && !isNetwork)
      drawStreamlines(pen, { ...sheet, across, down }, sheet.scale);
    else drawArrows(pen, { ...sheet, across, down }, sheet.scale, isNetwork);
    pen.layOn(pixels, isNetwork ? GREY : "contrast", isNetwork ? 1 : 0.85);
  }
}
