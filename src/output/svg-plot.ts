import { boundsOf } from "../mesh/geometry.js";
import { drawableRange, fractionOf, linearTicks, logTicks, padded, type Tick } from "./ticks.js";
import { escapeXml } from "./xml.js";

export interface PlotSeries {
  /** Series of the same name look alike in all panels, and share an entry in the legend. */
  readonly name: string;
  /** A point that the axes cannot show, such as zero on a logarithmic one, leaves a gap. */
  readonly points: readonly (readonly [x: number, y: number])[];
  readonly dashed?: boolean;
}

/** A point that is singled out by a ring. */
export interface PlotMark {
  readonly at: readonly [x: number, y: number];
  readonly label: string;
}

interface PlotAxis {
  readonly label: string;
  readonly log?: boolean;
}

export interface PlotPanel {
  readonly title?: string;
  readonly x: PlotAxis;
  readonly y: PlotAxis;
  readonly series: readonly PlotSeries[];
  readonly marks?: readonly PlotMark[];
}

/** One chart, or several side by side in rows of `columns` (by default up to three). */
export type Plot =
  PlotPanel | { readonly title?: string; readonly panels: readonly PlotPanel[]; readonly columns?: number };

/** After Okabe and Ito's palette for colour-blind readers. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333"];
const MARKERS = [
  "m-3.3 0a3.3 3.3 0 1 0 6.6 0a3.3 3.3 0 1 0-6.6 0",
  "m-3-3h6v6h-6z",
  "m0-4.2 4 7h-8z",
  "m0-4.3 4.3 4.3-4.3 4.3-4.3-4.3z",
  "m0 4.2 4-7h-8z",
];
const MOST_MARKERS = 30;
const MARGIN = { left: 76, right: 22, top: 40, bottom: 52 };
const LEGEND_ROW = 22;
/** A generous mean, since the viewer's font is not known. */
const CHARACTER_WIDTH = 7;

interface Scale {
  readonly ticks: readonly (Tick & { readonly at: number })[];
  place(value: number): number;
}

function scaleOf(axis: PlotAxis, values: readonly number[], from: number, to: number, intervals: number): Scale {
  const transform = (value: number): number => (axis.log ? Math.log10(value) : value);
  const { min, max } = boundsOf(Float64Array.from(values, transform), 1);
  const range = padded(drawableRange(min[0], max[0]), 0.05);
  const position = (value: number): number => Math.round(10 * (from + (to - from) * fractionOf(value, range))) / 10;
  const leastStep = values.every(Number.isInteger) ? 1 : 0;
  const ticks = axis.log ? logTicks(range, intervals) : linearTicks(range, intervals, leastStep);
  return {
    ticks: ticks.map((tick) => ({ ...tick, at: position(tick.value) })),
    place: (value) => position(transform(value)),
  };
}

function text(content: string, x: number, y: number, attributes = 'text-anchor="middle"'): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escapeXml(content)}</text>`;
}

function heading(content: string | undefined, x: number, y: number, size: number): string {
  return content ? text(content, x, y, `text-anchor="middle" font-size="${size}" font-weight="600"`) : "";
}

function curve(points: readonly (readonly number[])[], style: number, dashed = false, marked = points): string {
  const colour = COLOURS[style % COLOURS.length];
  const shown = (point: readonly number[] | undefined): boolean => point?.every(Number.isFinite) ?? false;
  const path = points.map((point, i) => (shown(point) ? `${shown(points[i - 1]) ? "L" : "M"}${point.join(" ")}` : ""));
  const visible = marked.filter(shown);
  const markers = visible
    .filter((_, i) => i % Math.ceil(visible.length / MOST_MARKERS) === 0)
    .map((point) => `M${point.join(" ")}${MARKERS[style % MARKERS.length]}`);
  return (
    `<path d="${path.join("")}" fill="none" stroke="${colour}" stroke-width="1.8" stroke-linejoin="round"` +
    `${dashed ? ' stroke-dasharray="6 4"' : ""}/>\n` +
    `<path d="${markers.join("")}" fill="${dashed ? "#fff" : colour}" stroke="${colour}"/>`
  );
}

/** Each label points to the middle of the panel, and is left out if it would cover one before it. */
function drawMarks(marks: readonly PlotMark[], middle: number): string[] {
  const taken: { from: number; to: number; y: number }[] = [];
  return marks.map(({ at: [x, y], label }) => {
    const ring = `<circle cx="${x}" cy="${y}" r="6.5" fill="none" stroke="#22262e" stroke-width="1.6"><title>${escapeXml(label)}</title></circle>`;
    const length = CHARACTER_WIDTH * label.length;
    const [from, to] = x > middle ? [x - 12 - length, x - 12] : [x + 12, x + 12 + length];
    if (taken.some((other) => from < other.to && other.from < to && Math.abs(other.y - y) < 14)) return ring;
    taken.push({ from, to, y });
    const style = 'dy="4" stroke="#fff" stroke-width="4" stroke-linejoin="round" paint-order="stroke"';
    return ring + (x > middle ? text(label, x - 12, y, `${style} text-anchor="end"`) : text(label, x + 12, y, style));
  });
}

function drawPanel(panel: PlotPanel, width: number, height: number, names: readonly string[]): string[] {
  const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
  const points = panel.series.flatMap((series) => series.points);
  const along = (axis: 0 | 1): number[] => points.map((point) => point[axis]);
  const x = scaleOf(panel.x, along(0), left, right, Math.floor((right - left) / 50));
  const y = scaleOf(panel.y, along(1), bottom, top, 8);
  const grid = [
    ...x.ticks.map(({ at }) => `M${at} ${top}V${bottom}`),
    ...y.ticks.map(({ at }) => `M${left} ${at}H${right}`),
  ];
  return [
    heading(panel.title, (left + right) / 2, top - 14, 14),
    `<path d="${grid.join("")}" stroke="#e4e6ea"/>`,
    `<path d="M${left} ${top}H${right}V${bottom}H${left}z" fill="none" stroke="#6b7280"/>`,
    ...x.ticks.map(({ at, label }) => text(label, at, bottom + 18)),
    ...y.ticks.map(({ at, label }) => text(label, left - 7, at, 'dy="4" text-anchor="end"')),
    text(panel.x.label, (left + right) / 2, bottom + 39),
    text(panel.y.label, -(top + bottom) / 2, 20, 'text-anchor="middle" transform="rotate(-90)"'),
    ...panel.series.map((series) => {
      const placed = series.points.map((point) => [x.place(point[0]), y.place(point[1])]);
      return curve(placed, names.indexOf(series.name), series.dashed);
    }),
    ...drawMarks(
      (panel.marks ?? []).map(({ at, label }) => ({ at: [x.place(at[0]), y.place(at[1])], label })),
      (left + right) / 2,
    ),
  ];
}

/** The legend runs below the panels, where it can hide no data. */
function drawLegend(entries: readonly PlotSeries[], top: number, width: number): { parts: string[]; bottom: number } {
  let x = MARGIN.left;
  let y = top + LEGEND_ROW / 2;
  const parts = entries.flatMap(({ name, dashed }, style) => {
    const length = 64 + CHARACTER_WIDTH * name.length;
    if (x > MARGIN.left && x + length > width) [x, y] = [MARGIN.left, y + LEGEND_ROW];
    const sample = [x, x + 28].map((end) => [end, y]);
    const entry = [curve(sample, style, dashed, [[x + 14, y]]), text(name, x + 35, y, 'dy="4"')];
    x += length;
    return entry;
  });
  return { parts, bottom: y + LEGEND_ROW };
}

/** A line chart as an SVG document. */
export function plotSvg(plot: Plot): string {
  const { title, panels, columns: wanted = 3 } = "panels" in plot ? plot : { title: undefined, panels: [plot] };
  const columns = Math.max(1, Math.min(wanted, panels.length));
  const [panelWidth, panelHeight] = columns === 1 ? [640, 400] : [420, 340];
  const width = columns * panelWidth;
  const top = title ? 30 : 0;
  const entries = [...new Map(panels.flatMap((panel) => panel.series).map((series) => [series.name, series])).values()];
  const names = entries.map(({ name }) => name);
  const legend = drawLegend(entries, top + Math.ceil(panels.length / columns) * panelHeight, width);
  const parts = [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${legend.bottom}" ` +
      `viewBox="0 0 ${width} ${legend.bottom}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="12.5" fill="#22262e">`,
    `<title>${escapeXml(plot.title ?? "Line chart")}</title>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    heading(title, width / 2, 26, 16),
    ...panels.flatMap((panel, i) => [
      `<g transform="translate(${(i % columns) * panelWidth} ${top + Math.floor(i / columns) * panelHeight})">`,
      ...drawPanel(panel, panelWidth, panelHeight, names),
      "</g>",
    ]),
    ...legend.parts,
    "</svg>\n",
  ];
  return parts.filter(Boolean).join("\n");
}
