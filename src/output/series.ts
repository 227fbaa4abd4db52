// The figures of a run at each of its written times, as a table and as a chart.
import { formatPoint } from "../mesh/geometry.js";
import { joinBytes } from "./bytes.js";
import { headingCell } from "./csv.js";
import { type PlotPanel, plotSvg } from "./svg-plot.js";

/** The fields at a point, the derived ones too. */
export interface Probe {
  point: readonly number[];
  fields: Record<string, number>;
}

/** A run's figures at one time, as in the report. */
export interface SeriesEntry {
  t: number;
  outputs: Record<string, number>;
  flows: Record<string, Record<string, number>>;
  probes: Probe[];
}

/** One figure through time. Those of one `panel` share a unit. */
interface Column {
  readonly panel: string;
  readonly label: string;
  /** It has a hole wherever an entry lacks the figure, as one from before a resumption may. */
  readonly values: number[];
}

/** By their headings. */
function columnsOf(series: readonly SeriesEntry[]): Map<string, Column> {
  const columns = new Map<string, Column>();
  for (const [row, { outputs, flows, probes }] of series.entries()) {
    const put = (heading: string, panel: string, label: string, value: number): void => {
      const column = columns.get(heading) ?? { panel, label, values: [] };
      columns.set(heading, column);
      column.values[row] = value;
    };
    for (const [name, value] of Object.entries(outputs)) put(name, name.replace(/\.[xyz]+$/, ""), name, value);
    for (const [part, fields] of Object.entries(flows))
      for (const [name, value] of Object.entries(fields))
        put(`${name} through ${part}`, `inflow of ${name}`, part, value);
    for (const { point, fields } of probes)
      for (const [name, value] of Object.entries(fields))
        put(`${name} at (${point.join(" ")})`, `${name} at the probes`, formatPoint(point), value);
  }
  return columns;
}

/** A row per time. Numbers read back exactly, and one that is missing or undefined leaves its cell empty. */
export function seriesToCsv(series: readonly SeriesEntry[]): Uint8Array {
  const columns = columnsOf(series);
  const all = [...columns.values()];
  const rowOf = ({ t }: SeriesEntry, row: number): string =>
    `${[t, ...all.map(({ values }) => (Number.isFinite(values[row]) ? values[row] : ""))].join(",")}\n`;
  return joinBytes([`${["t", ...columns.keys()].map(headingCell).join(",")}\n`, ...series.map(rowOf)]);
}

/**
 * A panel per output, and per field for its inflows and for its probes. Walls that nothing ever passes are left out.
 */
export function seriesPanels(series: readonly SeriesEntry[]): PlotPanel[] {
  const all = [...columnsOf(series).values()];
  const telling = all.filter(({ panel, values }) => !panel.startsWith("inflow ") || values.some(Boolean));
  const shown = telling.length > 0 ? telling : all;
  return [...new Set(shown.map(({ panel }) => panel))].map(
    (name): PlotPanel => ({
      x: { label: "t" },
      y: { label: name },
      series: shown
        .filter(({ panel }) => panel === name)
        .map(({ label, values }) => ({ name: label, points: series.map(({ t }, row) => [t, values[row] ?? NaN]) })),
    }),
  );
}

export function seriesToSvg(series: readonly SeriesEntry[]): Uint8Array {
  return joinBytes([plotSvg({ panels: seriesPanels(series) })]);
}
