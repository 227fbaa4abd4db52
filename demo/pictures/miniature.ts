import { boundsOf } from "../../src/mesh/geometry.js";
import { colourValues } from "../../src/output/colour-map.js";
import { viewOf } from "../../src/output/drawing/camera.js";
import { figureOf, subjectsOf } from "../../src/output/drawing/figure.js";
import { Painting } from "../../src/output/drawing/painting.js";
import type { Snapshot } from "../../src/run/reporting/report.js";
import { meshFieldsOf } from "../../src/run/reporting/snapshot.js";
import { shownRange } from "./range.js";

const SIZE = { width: 320, height: 200 };

/** A small RGBA picture of the first field. A 1D field is the area under its curve. */
export function miniature(snapshot: Snapshot): Pick<ImageData, "data" | "width" | "height"> {
  const results = meshFieldsOf(snapshot);
  const figure = figureOf(results, subjectsOf(results)[0]);
  const { mesh, values } = figure;
  const bounds = boundsOf(values, 1);
  const { min, max } = shownRange(bounds.min[0], bounds.max[0]);
  if (mesh.dimension === 1) {
    const { width, height } = SIZE;
    const samples = new Float64Array(width * height).map((_, i) => {
      const value = values[Math.floor(((i % width) / width) * values.length)];
      return 1 - Math.floor(i / width) / height < 0.1 + (0.8 * (value - min)) / (max - min) ? value : Number.NaN;
    });
    return { data: colourValues(samples, min, max), width, height };
  }
  const view = viewOf(figure);
  const [across, up] = view.ranges.map((range) => range.max - range.min);
  const scale = Math.min(SIZE.width / across, SIZE.height / up);
  const [width, height] = [across, up].map((extent) => Math.max(40, Math.round(extent * scale)));
  const painting = new Painting(figure, { view, width, height, scale: 1 });
  const pixels = colourValues(painting.sample(values), min, max);
  painting.finish(pixels);
  return { data: pixels, width, height };
}
