import { boundsOf } from "../../src/mesh/geometry.js";
import { curvePanels } from "../../src/output/curve.js";
import { allFields, normOf, quantitiesOf } from "../../src/output/quantities.js";
import { type SeriesEntry, seriesPanels } from "../../src/output/series.js";
import type { PlotPanel } from "../../src/output/svg-plot.js";
import type { Range } from "../../src/output/ticks.js";
import { capacityFor, type Frame, type Still, strideAt } from "../worker/frames.js";

function rangeIn(frame: Frame, name: string): Range {
  const fields = allFields(frame);
  const whole = quantitiesOf(fields).find((quantity) => quantity.name === name && quantity.rank > 0);
  if (!whole) return fields[name];
  const { min, max } = boundsOf(normOf(whole), 1);
  return { min: min[0], max: max[0] };
}

/** What the page keeps of a run in time or along a parameter. Long runs are thinned out evenly, but for their folds. */
export class Reel {
  stills: Still[] = [];
  /** The report's, once a run in time has ended. */
  series?: readonly SeriesEntry[];
  /** Every point of a continuation, even where its frame is gone. */
  readonly points: NonNullable<Still["point"]>[] = [];
  private readonly ranges = new WeakMap<Still, Map<string, Range>>();

  /** `variable` is the parameter's name, or t. */
  constructor(readonly variable: string) {}

  add(still: Still): void {
    const stride = strideAt(still);
    const folds = this.stills.filter(({ point }) => point?.isFold).slice(0, capacityFor(still.frame) / 4);
    this.stills = [...this.stills.filter((kept) => kept.index % stride === 0 || folds.includes(kept)), still];
    if (still.point) this.points.push(still.point);
  }

  /** Of a field, or of a vector's length, over all stills. */
  rangeOf(name: string): Range {
    const all = this.stills.map((still) => {
      const known = this.ranges.get(still) ?? new Map<string, Range>();
      const range = known.get(name) ?? rangeIn(still.frame, name);
      this.ranges.set(still, known.set(name, range));
      return range;
    });
    return { min: Math.min(...all.map(({ min }) => min)), max: Math.max(...all.map(({ max }) => max)) };
  }

  /** The charts against the variable. */
  panels(): PlotPanel[] {
    const { variable: parameter, points, series = [] } = this;
    if (points.length > 0)
      return curvePanels({ parameter, continuation: points, folds: points.filter(({ isFold }) => isFold) });
    const moments = this.stills.map(({ at, frame }) => ({ value: at, fields: frame.fields, outputs: {} }));
    const ofFields = curvePanels({ parameter, continuation: moments });
    const ofSeries = seriesPanels(series);
    const isFlow = ({ y }: PlotPanel): boolean => y.label.startsWith("inflow ");
    return [...ofSeries.filter((panel) => !isFlow(panel)), ...ofFields, ...ofSeries.filter(isFlow)];
  }
}
