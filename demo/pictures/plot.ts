import type uPlot from "uplot";
import type { PlotPanel } from "../../src/output/svg-plot.js";
import { padded, type Range } from "../../src/output/ticks.js";
import { themeColour } from "../page/theme.js";
import { Chart } from "./chart.js";
import { shownRange } from "./range.js";

type Pair = readonly [x: number, y: number];

/** The style sheet's colours of a panel's series, in turn. */
export const SERIES_COLOURS = ["--accent", "--newton", "--aspin", "--good", "--bad", "--muted"] as const;

function rangeOf({ series }: PlotPanel, axis: 0 | 1): Range {
  let [min, max] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const { points } of series)
    for (const { [axis]: value } of points)
      if (Number.isFinite(value)) [min, max] = [Math.min(min, value), Math.max(max, value)];
  return shownRange(min, max);
}

/** A panel of curves that may turn back, with its marks and a dot for the present. The chart only lends its axes. */
export class Plot {
  private readonly chart: Chart;
  private shown?: { panel: PlotPanel; dots: readonly Pair[] };

  /** `onPick` hears the number of the point that is nearest to a click. */
  constructor(container: HTMLElement, onPick: (point: number) => void) {
    this.chart = new Chart(container);
    container.onclick = (event) => {
      const nearest = this.nearest(event);
      if (nearest !== undefined) onPick(nearest);
    };
  }

  /** `point` is the number of the present one. */
  show(panel: PlotPanel, point: number): void {
    const isSame = this.shown?.panel === panel;
    this.shown = { panel, dots: panel.series.map(({ points }) => points[point]).filter(Boolean) };
    if (isSame) {
      this.chart.plot?.redraw(false);
      return;
    }
    const [across, up] = [padded(rangeOf(panel, 0), panel.x.log ? 0 : 0.03), rangeOf(panel, 1)];
    this.chart.show([{ label: "", x: [across.min, across.max], y: [up.min, up.max] }], {
      across: panel.x.label,
      up: panel.y.label,
      logAcross: panel.x.log,
      logUp: panel.y.log,
      overlay: (plot) => this.draw(plot),
    });
  }

  private nearest({ clientX, clientY }: MouseEvent): number | undefined {
    const { plot } = this.chart;
    if (!plot) return undefined;
    const { left, top } = plot.over.getBoundingClientRect();
    let [least, found]: [number, number | undefined] = [Number.POSITIVE_INFINITY, undefined];
    for (const { points } of this.shown?.panel.series ?? [])
      for (const [k, [x, y]] of points.entries()) {
        const distance = Math.hypot(left + plot.valToPos(x, "x") - clientX, top + plot.valToPos(y, "y") - clientY);
        if (distance < least) [least, found] = [distance, k];
      }
    return found;
  }

  private draw(plot: uPlot): void {
    if (!this.shown) return;
    const { panel, dots } = this.shown;
    const { ctx, bbox } = plot;
    const scale = devicePixelRatio;
    const place = ([x, y]: Pair): Pair => [plot.valToPos(x, "x", true), plot.valToPos(y, "y", true)];
    const circle = (at: Pair, radius: number): void => {
      ctx.beginPath();
      ctx.arc(...place(at), radius * scale, 0, 2 * Math.PI);
    };
    ctx.save();
    Object.assign(ctx, { lineWidth: 2 * scale, lineJoin: "round", textBaseline: "middle" });
    ctx.font = `${12 * scale}px system-ui, sans-serif`;
    for (const [k, { points }] of panel.series.entries()) {
      ctx.strokeStyle = ctx.fillStyle = themeColour(SERIES_COLOURS[k % SERIES_COLOURS.length]);
      ctx.beginPath();
      for (const point of points) ctx.lineTo(...place(point));
      ctx.stroke();
      if (dots[k]) circle(dots[k], 4.5);
      if (dots[k]) ctx.fill();
    }
    ctx.fillStyle = themeColour("--ink");
    const taken: Pair[] = [];
    for (const { at, label } of panel.marks ?? []) {
      Object.assign(ctx, { lineWidth: 1.5 * scale, strokeStyle: ctx.fillStyle });
      circle(at, 6.5);
      ctx.stroke();
      const [x, y] = place(at);
      const { width } = ctx.measureText(label);
      const start = x > bbox.left + bbox.width / 2 ? x - 12 * scale - width : x + 12 * scale;
      if (taken.some((other) => Math.abs(other[0] - start) < width && Math.abs(other[1] - y) < 14 * scale)) continue;
      taken.push([start, y]);
      Object.assign(ctx, { lineWidth: 4 * scale, strokeStyle: themeColour("--page"), textAlign: "left" });
      ctx.strokeText(label, start, y);
      ctx.fillText(label, start, y);
    }
    ctx.restore();
  }
}
