import { encode } from "fast-png";
import { boundsOf, cellCentres } from "../mesh/geometry.js";
import { Canvas, type Frame, INK, textWidth } from "./canvas.js";
import { type Colour, colourAt, colourValues } from "./colour-map.js";
import { viewOf } from "./drawing/camera.js";
import { bodyOf, type Figure, figureOf, subjectsOf } from "./drawing/figure.js";
import { Painting } from "./drawing/painting.js";
import type { View } from "./drawing/raster.js";
import type { Results } from "./quantities.js";
import { drawableRange, fractionOf, linearTicks, numberLabel, padded, type Range, type Tick } from "./ticks.js";

const LABEL_SIZE = 12;
const NAME_SIZE = 15;
const TITLE_SIZE = 18;
const TICK_LENGTH = 6;
const LONGEST_SIDE = 720;
/** Streamlines and arrows need room, so a slender domain's picture grows towards this height. */
const ROOM_FOR_DIRECTIONS = 240;
/** A longer domain is stretched across, so that something can still be seen. */
const MOST_ASPECT = 6;
const MARGIN = { top: 100, bottom: 76, side: 56 };
const BAR = { gap: 28, width: 22 };
const GRID: Colour = [228, 230, 234];
const CURVE: Colour = [31, 104, 178];

interface Axis {
  readonly name: string;
  readonly range: Range;
  readonly ticks: readonly Tick[];
  readonly labelWidth: number;
}

/** One field's plot: its size, its axes, and how to draw what is inside them. */
interface Panel {
  readonly title: string;
  readonly subtitle: string;
  readonly width: number;
  readonly height: number;
  /** A body that a camera sees has none. */
  readonly axes?: { readonly across: Axis; readonly up: Axis };
  readonly bar?: Axis;
  draw(canvas: Canvas, frame: Frame): void;
}

/** An axis with as many ticks as fit in `length` pixels. */
function axisOf(name: string, range: Range, length: number, direction: "across" | "up"): Axis {
  for (let intervals = 10; ; intervals--) {
    const ticks = linearTicks(range, intervals);
    const labelWidth = Math.ceil(Math.max(0, ...ticks.map(({ label }) => textWidth(label, LABEL_SIZE))));
    const room = direction === "across" ? Math.max(labelWidth + 24, 64) : Math.min(56, length / 5);
    if (intervals === 2 || length / intervals >= room) return { name, range, ticks, labelWidth };
  }
}

function columnOf(value: number, range: Range, frame: Frame): number {
  return frame.left + fractionOf(value, range) * (frame.width - 1);
}

function rowOf(value: number, range: Range, frame: Frame): number {
  return frame.top + (1 - fractionOf(value, range)) * (frame.height - 1);
}

function summarise(values: Float64Array): { range: Range; subtitle: string } {
  const { min, max } = boundsOf(values, 1);
  const [least, most] = [min[0], max[0]].map((value) => numberLabel(Number(value.toPrecision(6))));
  return {
    range: drawableRange(min[0], max[0]),
    subtitle: min[0] <= max[0] ? `min ${least}, max ${most}` : "not finite",
  };
}

function linePanel({ mesh, location, values }: Figure, title: string): Panel {
  const { range, subtitle } = summarise(values);
  const { min, max } = boundsOf(mesh.coordinates, 1);
  const [width, height] = [LONGEST_SIDE, LONGEST_SIDE * 0.6];
  const across = axisOf("x", drawableRange(min[0], max[0]), width, "across");
  const up = axisOf("", padded(range, 0.05), height, "up");
  function draw(canvas: Canvas, frame: Frame): void {
    for (const { value } of across.ticks)
      canvas.fill({ ...frame, left: Math.round(columnOf(value, across.range, frame)), width: 1 }, GRID);
    for (const { value } of up.ticks)
      canvas.fill({ ...frame, top: Math.round(rowOf(value, up.range, frame)), height: 1 }, GRID);
    const places = location === "node" ? mesh.coordinates : cellCentres(mesh);
    const column = (i: number): number => columnOf(places[i], across.range, frame) + 0.5;
    const row = (i: number): number => rowOf(values[i], up.range, frame) + 0.5;
    function join(a: number, b: number): void {
      if (Number.isFinite(values[a] + values[b])) canvas.line(column(a), row(a), column(b), row(b), 2.5, CURVE);
    }
    if (location === "node")
      for (const { nodes } of mesh.blocks) for (let i = 0; i < nodes.length; i += 2) join(nodes[i], nodes[i + 1]);
    else {
      const order = new Int32Array(places.length).map((_, i) => i).sort((a, b) => places[a] - places[b]);
      for (let i = 0; i < order.length; i++) join(order[Math.max(0, i - 1)], order[i]);
    }
  }
  return { title, subtitle, width, height, axes: { across, up }, draw };
}

function colourPanel(figure: Figure, name: string, view: View, leastSide: number): Panel {
  const { range: whole, subtitle } = summarise(figure.values);
  const range = figure.range ? drawableRange(figure.range.min, figure.range.max) : whole;
  const { axes, ranges, slice, turn } = view;
  const aspect = (ranges[0].max - ranges[0].min) / (ranges[1].max - ranges[1].min);
  const shares = [aspect, 1 / aspect].map((ratio) => Math.max(1 / MOST_ASPECT, Math.min(1, ratio)));
  const longest = Math.max(LONGEST_SIDE, leastSide / Math.min(...shares));
  const [width, height] = shares.map((share) => Math.round(longest * share));
  const plane = slice ? ` at ${"xyz"[slice.axis]} = ${numberLabel(Number(slice.at.toPrecision(6)))}` : "";
  const across = axisOf("xyz"[axes[0]], drawableRange(ranges[0].min, ranges[0].max), width, "across");
  const up = axisOf("xyz"[axes[1]], drawableRange(ranges[1].min, ranges[1].max), height, "up");
  return {
    title: name + plane,
    subtitle: figure.notes.length > 0 ? `${subtitle} (${figure.notes.join(", ")})` : subtitle,
    width,
    height,
    axes: turn === undefined ? { across, up } : undefined,
    bar: axisOf(name, range, height, "up"),
    draw(canvas: Canvas, frame: Frame): void {
      const painting = new Painting(figure, { view, width: 2 * width, height: 2 * height, scale: 2 });
      const pixels = colourValues(painting.sample(figure.values), range.min, range.max);
      painting.finish(pixels);
      painting.drawAxes(pixels);
      canvas.drawHalved(frame, pixels);
    },
  };
}

function drawColourBar(canvas: Canvas, bar: Axis, frame: Frame): void {
  for (let row = 0; row < frame.height; row++)
    canvas.fill({ ...frame, top: frame.top + row, height: 1 }, colourAt(1 - row / (frame.height - 1)));
  canvas.outline(frame);
  canvas.text(bar.name, frame.left, frame.top - 18, NAME_SIZE, 0);
  for (const { value, label } of bar.ticks) {
    const top = Math.round(rowOf(value, bar.range, frame));
    canvas.fill({ left: frame.left + frame.width, top, width: TICK_LENGTH, height: 1 }, INK);
    canvas.text(label, frame.left + frame.width + 2 * TICK_LENGTH, top + 0.5, LABEL_SIZE, 0);
  }
}

function drawAxes(canvas: Canvas, { across, up }: NonNullable<Panel["axes"]>, frame: Frame): void {
  const centre = frame.left + frame.width / 2;
  const bottom = frame.top + frame.height;
  canvas.outline(frame);
  for (const { value, label } of across.ticks) {
    const left = Math.round(columnOf(value, across.range, frame));
    canvas.fill({ left, top: bottom, width: 1, height: TICK_LENGTH }, INK);
    canvas.text(label, left + 0.5, bottom + 20, LABEL_SIZE, 0.5);
  }
  for (const { value, label } of up.ticks) {
    const top = Math.round(rowOf(value, up.range, frame));
    canvas.fill({ left: frame.left - TICK_LENGTH, top, width: TICK_LENGTH, height: 1 }, INK);
    canvas.text(label, frame.left - 2 * TICK_LENGTH, top + 0.5, LABEL_SIZE, 1);
  }
  canvas.text(across.name, centre, bottom + 46, NAME_SIZE, 0.5);
  canvas.text(up.name, frame.left - up.labelWidth - 26, frame.top + frame.height / 2, NAME_SIZE, 1);
}

function drawPanel(canvas: Canvas, panel: Panel, frame: Frame): void {
  const { axes, bar } = panel;
  const centre = frame.left + frame.width / 2;
  panel.draw(canvas, frame);
  if (axes) drawAxes(canvas, axes, frame);
  canvas.text(panel.title, centre, frame.top - 66, TITLE_SIZE, 0.5);
  // A long line over a narrow panel is set smaller, to stay within the margins.
  const fit = (frame.width + 2 * MARGIN.side) / textWidth(panel.subtitle, LABEL_SIZE);
  canvas.text(panel.subtitle, centre, frame.top - 38, LABEL_SIZE * Math.min(1, fit), 0.5);
  if (bar) drawColourBar(canvas, bar, { ...frame, left: frame.left + frame.width + BAR.gap, width: BAR.width });
}

/** A picture with a panel per scalar, vector and matrix: a line plot in 1D, and otherwise in colour. */
export function toPng(results: Results): Uint8Array {
  const body = bodyOf(results);
  const figures = subjectsOf(results).map((name) => figureOf(results, name, body));
  const view = body.mesh.dimension > 1 ? viewOf(body) : undefined;
  const leastSide = figures.some(({ direction }) => direction) ? ROOM_FOR_DIRECTIONS : 0;
  const panels = figures.map((figure) => {
    const title = figure.label.length > 24 ? `${figure.label.slice(0, 21)}...` : figure.label;
    return view ? colourPanel(figure, title, view, leastSide) : linePanel(figure, title);
  });
  const most = (measure: (panel: Panel) => number): number => Math.ceil(Math.max(0, ...panels.map(measure)));
  const left = MARGIN.side + most(({ axes }) => (axes ? axes.up.labelWidth + 12 : 0));
  const barRoom = most(({ bar }) =>
    bar ? BAR.gap + Math.max(BAR.width + bar.labelWidth, textWidth(bar.name, NAME_SIZE)) : 0,
  );
  const width = left + most((panel) => panel.width) + barRoom + MARGIN.side;
  const height = MARGIN.top + most((panel) => panel.height) + MARGIN.bottom;
  const columns = Math.max(
    1,
    Math.min(panels.length, Math.round(Math.sqrt((2 * panels.length * height) / width) - 0.25)),
  );
  const canvas = new Canvas(columns * width, Math.max(1, Math.ceil(panels.length / columns)) * height);
  for (const [i, panel] of panels.entries())
    drawPanel(canvas, panel, {
      left: (i % columns) * width + left,
      top: Math.floor(i / columns) * height + MARGIN.top,
      width: panel.width,
      height: panel.height,
    });
  return encode({ width: canvas.width, height: canvas.height, data: canvas.pixels, channels: 3 });
}
