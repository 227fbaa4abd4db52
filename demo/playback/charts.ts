import { type PlotPanel, plotSvg } from "../../src/output/svg-plot.js";
import { byId, offerFields, swatch } from "../page/dom.js";
import { Plot, SERIES_COLOURS } from "../pictures/plot.js";
import type { Still } from "../worker/frames.js";
import type { Reel } from "./reel.js";

function nearest(values: readonly number[], to: number): number {
  return values.reduce((best, value, k) => (Math.abs(value - to) < Math.abs(values[best] - to) ? k : best), 0);
}

/** A reel's figures against the time or the parameter, one panel at a time. */
export class ReelCharts {
  private readonly choice = byId<HTMLSelectElement>("plot-choice");
  private readonly plot = new Plot(byId("plot"), (point) => this.pick(point));
  private reel?: Reel;
  private panels: readonly PlotPanel[] = [];
  private still?: Still;
  /** The panel that the user has asked for. Until then, it is the first. */
  private wanted?: string;

  /** `goTo` hears the place of the still that a click has picked. */
  constructor(private readonly goTo: (place: number) => void) {
    this.choice.onchange = () => {
      this.wanted = this.choice.value;
      this.show(this.still);
    };
  }

  private get panel(): PlotPanel | undefined {
    return this.panels[this.choice.selectedIndex];
  }

  /** To be called whenever the reel has changed. */
  load(reel?: Reel): void {
    [this.reel, this.panels] = [reel, reel?.panels() ?? []];
    byId("reel-charts").hidden = this.panels.length === 0;
    const labels = this.panels.map(({ y }) => y.label);
    offerFields(this.choice, labels);
    this.choice.selectedIndex = Math.max(0, labels.indexOf(this.wanted as string));
  }

  show(still?: Still): void {
    const { panel } = this;
    this.still = still;
    if (!panel || !still) return;
    const { series, x, y, marks = [] } = panel;
    const legend = series.map(({ name }, k) => swatch(SERIES_COLOURS[k % SERIES_COLOURS.length], name));
    byId("plot-legend").replaceChildren(...legend);
    byId("plot").ariaLabel = [`${y.label} against ${x.label}`, ...marks.map(({ label }) => label)].join(", ");
    const times = (): number[] => series[0].points.map(([t]) => t);
    this.plot.show(panel, still.point ? still.index : nearest(times(), still.at));
  }

  private pick(point: number): void {
    const { reel, panel } = this;
    if (!reel || !panel) return;
    const isCurve = reel.points.length > 0;
    const places = reel.stills.map(({ index, at }) => (isCurve ? index : at));
    this.goTo(nearest(places, isCurve ? point : panel.series[0].points[point][0]));
  }

  /** All panels, as a file. */
  toSvg(): Blob {
    return new Blob([plotSvg({ panels: this.panels })]);
  }
}
