// The curve of solutions that a continuation has followed, as charts.
import { joinBytes } from "./bytes.js";
import { type PlotPanel, plotSvg } from "./svg-plot.js";
import { numberLabel } from "./ticks.js";

const SUMMARIES = ["max", "mean", "min"] as const;

interface Point {
  readonly value: number;
  readonly fields: Readonly<Record<string, Readonly<Record<(typeof SUMMARIES)[number], number>>>>;
  readonly outputs: Readonly<Record<string, number>>;
}

/** The part of a report that is drawn. */
export interface Curve {
  readonly parameter?: string;
  readonly continuation?: readonly Point[];
  readonly folds?: readonly Point[];
}

/** A figure of each point. */
interface Figure {
  readonly name: string;
  of(point: Point): number;
}

/** A figure that varies by less than this share of the others in its panel, such as a boundary value, is left out. */
const FLAT = 1e-3;
/** An axis of positive numbers that are this far apart is logarithmic. */
const WIDE = 100;

function extentOf(values: readonly number[]): { min: number; max: number } {
  const finite = values.filter(Number.isFinite);
  return { min: Math.min(...finite), max: Math.max(...finite) };
}

function axisOf(label: string, values: readonly number[]): PlotPanel["x"] {
  const { min, max } = extentOf(values);
  return { label, log: min > 0 && max > WIDE * min };
}

/** The folds are marked on the figure that varies most. */
function panelOf(
  { parameter = "", continuation = [], folds = [] }: Curve,
  label: string,
  figures: Figure[],
): PlotPanel {
  const spans = figures.map(({ of }) => extentOf(continuation.map(of))).map(({ min, max }) => Math.max(0, max - min));
  const widest = Math.max(...spans);
  const series = figures
    .filter((_, k) => spans[k] >= FLAT * widest)
    .map(({ name, of }) => ({ name, points: continuation.map((point) => [point.value, of(point)] as const) }));
  const along = (axis: 0 | 1): number[] => series.flatMap(({ points }) => points.map((point) => point[axis]));
  const marks = folds.map((fold) => ({
    at: [fold.value, figures[spans.indexOf(widest)].of(fold)] as const,
    label: `fold at ${numberLabel(Number(fold.value.toPrecision(7)))}`,
  }));
  return {
    x: axisOf(parameter, along(0)),
    y: axisOf(label, along(1)),
    series,
    marks: marks.filter(({ at }) => Number.isFinite(at[1])),
  };
}

/** A panel for each field, and for each integral of `[outputs]`. */
export function curvePanels(curve: Curve): PlotPanel[] {
  const { fields = {}, outputs = {} } = curve.continuation?.[0] ?? {};
  const summariesOf = (field: string): Figure[] =>
    SUMMARIES.map((name) => ({ name, of: (point) => point.fields[field][name] }));
  return [
    ...Object.keys(fields).map((field) => panelOf(curve, field, summariesOf(field))),
    ...Object.keys(outputs).map((name) =>
      panelOf(curve, name, [{ name: "integral", of: (point) => point.outputs[name] }]),
    ),
  ];
}

export function curveToSvg(curve: Curve): Uint8Array {
  return joinBytes([plotSvg({ panels: curvePanels(curve) })]);
}
