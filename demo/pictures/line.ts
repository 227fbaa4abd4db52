import type uPlot from "uplot";
import { cellCentres } from "../../src/mesh/geometry.js";
import { element } from "../page/dom.js";
import { rounded } from "../page/format.js";
import { themeColour } from "../page/theme.js";
import { Chart } from "./chart.js";
import { ARROWS, describePart, type Scene } from "./scene.js";

/** A 1D field as a curve. */
export class LinePicture {
  readonly root: HTMLElement = element("div", { className: "line", tabIndex: 0, role: "application" });
  private readonly chart = new Chart(this.root);
  private shown?: { scene: Scene; order: Int32Array; x: Float64Array };

  constructor(private readonly readOut: (text?: string) => void) {
    this.root.onkeydown = (event) => {
      const { plot } = this.chart;
      const move = ARROWS[event.key]?.[0];
      if (!plot || !move) return;
      event.preventDefault();
      const { width } = plot.rect;
      const from = (plot.cursor.left ?? -1) < 0 ? width / 2 : (plot.cursor.left as number);
      plot.setCursor({ left: Math.max(0, Math.min(width, from + (move * width) / 50)), top: 1 });
    };
  }

  show(scene: Scene): void {
    const { mesh, location } = scene.domain;
    const places = location === "node" ? mesh.coordinates : cellCentres(mesh);
    const order = Int32Array.from(places.keys()).sort((a, b) => places[a] - places[b]);
    const x = Float64Array.from(order, (i) => places[i]);
    const floor = scene.logRange?.min ?? Number.NEGATIVE_INFINITY;
    const y = Float64Array.from(order, (i) => Math.max(floor, scene.values[i]));
    this.shown = { scene, order, x };
    this.root.ariaLabel = `${scene.label} along x. The arrow keys read values.`;
    const hooks = {
      drawAxes: [(plot: uPlot): void => this.drawParts(plot)],
      setCursor: [(plot: uPlot): void => this.read(plot)],
    };
    const style = { across: "x", up: scene.label, logUp: scene.logRange !== undefined, hooks };
    const { range } = scene;
    const span = range ? [{ label: "", x: [x[0], x[x.length - 1]], y: [range.min, range.max] }] : [];
    this.chart.show([{ label: scene.label, colour: "--accent", x, y }, ...span], style);
  }

  private read({ cursor: { idx } }: uPlot): void {
    if (!this.shown || typeof idx !== "number" || idx >= this.shown.x.length) {
      this.readOut();
      return;
    }
    const { scene, order, x } = this.shown;
    const part = scene.parts === "none" ? "" : describePart(scene, scene.domain.owner[order[idx]]);
    this.readOut(`${scene.label} = ${rounded(scene.values[order[idx]])} at x = ${rounded(x[idx], 4)}${part}`);
  }

  private drawParts(plot: uPlot): void {
    if (!this.shown || this.shown.scene.parts === "none") return;
    const { scene, order, x } = this.shown;
    const { owner, cover } = scene.domain;
    const { ctx, bbox } = plot;
    const [ink, shade] = [themeColour("--muted"), themeColour("--overlap")];
    // The border before value i, in device pixels.
    const border = (i: number): number =>
      plot.valToPos((x[Math.max(0, i - 1)] + x[Math.min(i, x.length - 1)]) / 2, "x", true);
    ctx.save();
    Object.assign(ctx, { textAlign: "center", textBaseline: "top", font: `600 ${12 * devicePixelRatio}px system-ui` });
    let start = 0;
    for (let i = 0; i < x.length; i++) {
      ctx.fillStyle = shade;
      if (scene.parts === "overlap" && cover[order[i]] > 1)
        ctx.fillRect(border(i), bbox.top, border(i + 1) - border(i), bbox.height);
      if (i + 1 < x.length && owner[order[i + 1]] === owner[order[i]]) continue;
      const [left, right] = [border(start), border(i + 1)];
      ctx.fillStyle = ink;
      if (start > 0) ctx.fillRect(left, bbox.top, devicePixelRatio / 2, bbox.height);
      if (scene.counts && right - left > 12 * devicePixelRatio)
        ctx.fillText(String(scene.counts[owner[order[i]]]), (left + right) / 2, bbox.top - 11 * devicePixelRatio);
      start = i + 1;
    }
    ctx.restore();
  }
}
