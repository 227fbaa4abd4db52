import { boundsOf } from "../../src/mesh/geometry.js";
import { colourAt } from "../../src/output/colour-map.js";
import type { View } from "../../src/output/drawing/raster.js";
import { fractionOf, linearTicks, logTicks, type Range, type Tick } from "../../src/output/ticks.js";
import { coalesced, element } from "../page/dom.js";
import { rounded } from "../page/format.js";
import { assistant } from "../worker/client.js";
import type { Outline } from "../worker/draw.js";
import { drawCounts, drawParts } from "./overlay.js";
import { shownRange } from "./range.js";
import { ARROWS, describePart, type Scene } from "./scene.js";

/** CSS pixels around the plot, for the axes and the colour bar. */
const MARGIN = { across: 132, up: 62 };
/** A longer domain is stretched across, so that something can still be seen. */
const MOST_ASPECT = 6;
/** In a picture smaller than a square of this `side`, streamlines and arrows shrink, down to a share of their size. */
const MARKS = { side: 400, finest: 0.6 };
const KEY_STEP = 0.02;

function ruler(className: string, ticks: readonly Tick[], range: Range, name: string): HTMLElement {
  const marks = ticks.map(({ value, label }) => {
    const mark = element("span", {}, label);
    mark.style.setProperty("--at", `${100 * fractionOf(value, range)}%`);
    return mark;
  });
  return element("div", { className: `ruler ${className}`, ariaHidden: "true" }, ...marks, element("b", {}, name));
}

function colourBar({ label, logRange, values }: Scene, range: Range, height: number): HTMLElement {
  const intervals = Math.max(4, Math.min(8, Math.floor(height / 40)));
  const ticks = logRange
    ? logTicks(range, intervals)
    : linearTicks(range, intervals, values.every(Number.isInteger) && range.max - range.min > 1 ? 1 : 0);
  const bar = ruler("bar", ticks, range, label);
  const stops = Array.from({ length: 11 }, (_, i) => `rgb(${colourAt(i / 10).join()})`);
  bar.style.background = `linear-gradient(to top, ${stops.join()})`;
  return bar;
}

function rangeOf({ values, range, logRange }: Scene): Range {
  if (range) return shownRange(range.min, range.max);
  if (logRange) return { min: Math.log10(logRange.min), max: Math.log10(logRange.max) };
  const { min, max } = boundsOf(values, 1);
  return shownRange(min[0], max[0]);
}

/** A field in colour: in 2D, on a slice, or on a body seen from outside. A worker does the rasterising. */
export class MapPicture {
  private readonly canvas = element("canvas", { tabIndex: 0, role: "application" });
  private readonly marker = element("i", { className: "marker", hidden: true });
  private readonly rulers = element("div");
  private readonly frame = element("div", { className: "frame" }, this.canvas, this.rulers, this.marker);
  readonly root: HTMLElement = element("div", { className: "map" }, this.frame);
  private wanted?: { scene: Scene; view: View };
  private drawn?: { scene: Scene; view: View; samples: Float64Array; outline?: Outline; key: string };
  /** The pointer, as shares of the width and height from the top left. */
  private pointer?: readonly [number, number];
  private readonly redraw = coalesced(() => this.draw());

  constructor(private readonly readOut: (text?: string) => void) {
    const { canvas } = this;
    new ResizeObserver(this.redraw).observe(this.root);
    canvas.onpointermove = canvas.onpointerdown = ({ offsetX, offsetY }) =>
      this.point([offsetX / canvas.clientWidth, offsetY / canvas.clientHeight]);
    canvas.onpointerleave = ({ pointerType }) => pointerType === "mouse" && this.point();
    canvas.onblur = () => this.point();
    canvas.onkeydown = (event) => {
      const move = ARROWS[event.key];
      if (!move) return;
      event.preventDefault();
      const [across, down] = this.pointer ?? [0.5, 0.5];
      this.point([across + KEY_STEP * move[0], down + KEY_STEP * move[1]]);
    };
  }

  show(scene: Scene, view: View): void {
    this.wanted = { scene, view };
    this.frame.ariaBusy = "true";
    this.redraw();
  }

  private async draw(): Promise<void> {
    const { wanted, canvas, root } = this;
    if (!wanted || root.clientWidth <= MARGIN.across) return;
    const { scene, view } = wanted;
    const [across, up] = view.ranges.map(({ min, max }) => max - min);
    const aspect = Math.max(1 / MOST_ASPECT, Math.min(MOST_ASPECT, across / up));
    const cssWidth = Math.max(20, Math.min(root.clientWidth - MARGIN.across, (root.clientHeight - MARGIN.up) * aspect));
    const scale = Math.min(2, devicePixelRatio);
    const [width, height] = [cssWidth, cssWidth / aspect].map((length) => Math.round(length * scale));
    const fineness = Math.max(MARKS.finest, Math.min(1, cssWidth / Math.sqrt(aspect) / MARKS.side));
    const sheet = { view, width, height, scale: scale * fineness };
    const key = JSON.stringify(sheet);
    const { drawn } = this;
    const isSame = drawn?.scene.domain === scene.domain && drawn.key === key && !scene.rest;
    const kept = isSame ? drawn.outline : undefined;
    const outline = scene.parts === "none" ? undefined : (kept ?? (await assistant.call("outline", { scene, sheet })));
    const range = rangeOf(scene);
    const { samples, image } = await assistant.call("paint", { scene, sheet, range });
    if (outline) drawParts(image, outline, scene.parts === "overlap");
    Object.assign(canvas, { width, height, ariaLabel: `${scene.label} in colour. The arrow keys read values.` });
    const context = canvas.getContext("2d") as CanvasRenderingContext2D;
    context.putImageData(image, 0, 0);
    if (outline && scene.counts) drawCounts(context, outline, scene.counts, scale);
    Object.assign(this.frame.style, { width: `${width / scale}px`, height: `${height / scale}px` });
    const axes = (view.turn === undefined ? [width, height] : []).map((length, i) => {
      const ticks = linearTicks(view.ranges[i], Math.max(3, Math.min(6, length / scale / 50)));
      return ruler(i === 0 ? "across" : "up", ticks, view.ranges[i], "xyz"[view.axes[i]]);
    });
    this.rulers.replaceChildren(...axes, colourBar(scene, range, height / scale));
    this.drawn = { scene, view, samples, outline, key };
    this.frame.ariaBusy = String(this.wanted !== wanted);
    this.point(this.pointer);
  }

  private point(at?: readonly [number, number]): void {
    this.marker.hidden = true;
    this.pointer = undefined;
    if (!at || !this.drawn) {
      this.readOut();
      return;
    }
    const { scene, view, samples, outline } = this.drawn;
    const { width, height } = this.canvas;
    const [column, row] = [width, height].map((length, i) =>
      Math.max(0, Math.min(length - 1, Math.floor(at[i] * length))),
    );
    this.pointer = [(column + 0.5) / width, (row + 0.5) / height];
    const [across, down] = this.pointer;
    Object.assign(this.marker.style, { left: `${100 * across}%`, top: `${100 * down}%` });
    this.marker.hidden = false;
    const place = [across, 1 - down].map((share, i) => {
      const { min, max } = view.ranges[i];
      return `${"xyz"[view.axes[i]]} = ${rounded(min + share * (max - min), 4)}`;
    });
    const pixel = row * width + column;
    const part = outline ? describePart(scene, outline.owner[pixel]) : "";
    const value = samples[pixel];
    const where = view.turn === undefined ? ` at ${place.join(", ")}` : "";
    this.readOut(Number.isNaN(value) ? "Outside the mesh" : `${scene.label} = ${rounded(value)}${where}${part}`);
  }
}
