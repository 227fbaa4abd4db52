import uPlot from "uplot";
import { padded } from "../../src/output/ticks.js";
import { rounded } from "../page/format.js";
import { onThemeChange, themeColour } from "../page/theme.js";
import { shownRange } from "./range.js";

export interface Curve {
  readonly label: string;
  /** A colour of the style sheet. A curve without one only stretches the axes. */
  readonly colour?: string;
  /** Lengths of dashes and gaps, through which an earlier curve in the same place can be seen. */
  readonly dash?: readonly number[];
  /** Increasing. */
  readonly x: ArrayLike<number>;
  readonly y: ArrayLike<number>;
}

interface ChartStyle {
  readonly across: string;
  readonly up: string;
  readonly logAcross?: boolean;
  readonly logUp?: boolean;
  /** The horizontal axis counts something, from zero. */
  readonly counts?: boolean;
  readonly dots?: boolean;
  readonly hooks?: uPlot.Hooks.Arrays;
  /** Draws on top of the curves. */
  overlay?(plot: uPlot): void;
}

const FONT = "12px system-ui, sans-serif";
const WHOLE_STEPS = [1, 10, 100, 1e3, 1e4, 1e5].flatMap((decade) => [decade, 2 * decade, 5 * decade]);

/** Whole decades, few enough to read. */
function decades(_plot: uPlot, _axis: number, min: number, max: number): number[] {
  const [first, last] = [Math.ceil(Math.log10(min) - 1e-9), Math.floor(Math.log10(max) + 1e-9)];
  const stride = Math.ceil((last - first + 1) / 7);
  return Array.from({ length: Math.floor((last - first) / stride) + 1 }, (_, i) =>
    Number(`1e${last - i * stride}`),
  ).reverse();
}

function axis(label: string, log = false): uPlot.Axis {
  const line = { stroke: (): string => themeColour("--line"), width: 1 };
  return {
    label: label || undefined,
    labelSize: 20,
    font: FONT,
    labelFont: FONT,
    stroke: () => themeColour("--muted"),
    grid: line,
    ticks: { ...line, size: 4 },
    values: (_, ticks) =>
      ticks.map((tick) =>
        log && ticks[0] < 1e-3 && tick !== 1 ? tick.toExponential().replace("+", "") : rounded(tick, 8),
      ),
    ...(log && { splits: decades, filter: (_: uPlot, ticks: number[]) => ticks }),
  };
}

/** A line chart that fills its container, and follows its size and the theme. */
export class Chart {
  plot?: uPlot;
  private shape = "";

  constructor(private readonly container: HTMLElement) {
    new ResizeObserver(() => container.clientWidth > 0 && this.plot?.setSize(this.size)).observe(container);
    onThemeChange(() => this.plot?.redraw(false));
  }

  private get size(): { width: number; height: number } {
    return { width: this.container.clientWidth || 300, height: this.container.clientHeight || 200 };
  }

  show(curves: readonly Curve[], style: ChartStyle): void {
    const drawable = (y: number): number | null => (Number.isFinite(y) && (y > 0 || !style.logUp) ? y : null);
    const tables = curves.map(({ x, y }): uPlot.AlignedData => [Array.from(x), Array.from(y, drawable)]);
    const data: uPlot.AlignedData = tables.length > 0 ? uPlot.join(tables) : [[]];
    const shape = JSON.stringify([style, curves.map(({ label }) => label)]);
    if (this.plot && shape === this.shape) {
      this.plot.setData(data);
      return;
    }
    this.shape = shape;
    this.plot?.destroy();
    this.plot = new uPlot(this.options(curves, style), data, this.container);
  }

  private options(curves: readonly Curve[], style: ChartStyle): uPlot.Options {
    const logarithmic: uPlot.Scale = {
      distr: 3,
      range: (_, min, max) =>
        min > 0 ? [10 ** Math.floor(Math.log10(min) - 0.01), 10 ** Math.ceil(Math.log10(max))] : [0.1, 1],
    };
    const linear: uPlot.Scale = {
      range(_, least, most): [number, number] {
        const { min, max } = padded(shownRange(least, most), 0.05);
        return [min, max];
      },
    };
    const counting: uPlot.Scale = { range: (_, _min, max) => [0, Math.max(1, max) * 1.05] };
    const series = curves.map(({ label, colour, dash }): uPlot.Series => {
      const stroke = (): string => (colour ? themeColour(colour) : "transparent");
      return {
        label,
        stroke,
        dash: dash?.map((length) => length * devicePixelRatio),
        width: 2,
        spanGaps: true,
        points: { show: style.dots === true, size: 6, fill: stroke },
      };
    });
    return {
      ...this.size,
      padding: [12, 24, 0, 0],
      legend: { show: false },
      cursor: { show: style.hooks !== undefined, y: false, drag: { x: false } },
      hooks: { ...style.hooks, ...(style.overlay && { draw: [style.overlay] }) },
      scales: {
        x: { time: false, ...(style.logAcross && logarithmic), ...(style.counts && counting) },
        y: style.logUp ? logarithmic : linear,
      },
      axes: [
        { ...axis(style.across, style.logAcross), size: 26, ...(style.counts && { incrs: WHOLE_STEPS }) },
        {
          ...axis(style.up, style.logUp),
          size: (_, labels) => 14 + 7.5 * Math.max(3, ...(labels ?? []).map(({ length }) => length)),
        },
      ],
      series: [{}, ...series],
    };
  }
}
