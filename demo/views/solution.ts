import { messageOf } from "../../src/common/errors.js";
import { boundsOf } from "../../src/mesh/geometry.js";
import { bodyOf, type Figure, figureOf } from "../../src/output/drawing/figure.js";
import { allFields, type Results } from "../../src/output/quantities.js";
import { seriesToCsv } from "../../src/output/series.js";
import type { Snapshot, Solution } from "../../src/run/reporting/report.js";
import { type Run, reportProgress } from "../page/activity.js";
import { byId, coalesced, element, offerFields } from "../page/dom.js";
import { deviceName, methodName, rounded, verdict, whole } from "../page/format.js";
import { notify } from "../page/notice.js";
import { Chart } from "../pictures/chart.js";
import { Picture } from "../pictures/picture.js";
import { choicesOf } from "../pictures/scene.js";
import { ReelCharts } from "../playback/charts.js";
import { Player } from "../playback/player.js";
import { Reel } from "../playback/reel.js";
import { assistant, solver } from "../worker/client.js";
import type { Format } from "../worker/files.js";
import { type Frame, frameOf } from "../worker/frames.js";
import type { Domain } from "../worker/task.js";
import type { Order, Outcome, View } from "./view.js";

/** Long enough for the browser to have started a download. */
const DOWNLOAD_MILLISECONDS = 60_000;
/** A run under way is drawn this often. */
const LIVE_MILLISECONDS = 120;

function fact([name, value]: readonly string[]): HTMLElement {
  return element("div", {}, element("dt", {}, name), element("dd", {}, value));
}

function extremesOf(values: Float64Array): { min: number; max: number; mean?: number } {
  const { min, max } = boundsOf(values, 1);
  return { min: min[0], max: max[0] };
}

function resultsOf({ mesh, location }: Domain, { fields, derived, displacement }: Frame): Results {
  return { mesh, location, fields, derived, displacement };
}

function save(file: Blob, name: string): void {
  const href = URL.createObjectURL(file);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
}

/** A figure on the scales of its whole reel. One whose peaks are off its scale stays as it is. */
function figureAmong(reel: Reel, results: Results, name: string): Figure {
  const { displacement, mesh } = results;
  const largest = displacement && mesh.dimension > 1 ? reel.rangeOf(displacement).max : undefined;
  const figure = figureOf(results, name, bodyOf(results, largest));
  return { ...figure, range: figure.range ?? reel.rangeOf(name) };
}

/** The answer: its fields, the report's main figures, and the downloads. */
export class SolutionView implements View {
  readonly action = "Solve";
  readonly automatic = true;
  private readonly picture = new Picture(byId("solution-picture"));
  private readonly chart = new Chart(byId("solution-chart"));
  private readonly field = byId<HTMLSelectElement>("solution-field");
  private readonly parts = byId<HTMLInputElement>("show-parts");
  private readonly oneScale = byId<HTMLInputElement>("one-scale");
  private readonly player = new Player(() => this.draw());
  private readonly charts = new ReelCharts((place) => this.player.goTo(place));
  /** The fields are a `frame` of their own, or else the player's still of the `reel`. */
  private shown?: { name: string; domain: Domain; frame?: Frame; reel?: Reel };
  /** Stills can come much faster than they are drawn. */
  private readonly catchUp = coalesced(async () => {
    this.refresh();
    await new Promise((resolve) => setTimeout(resolve, LIVE_MILLISECONDS));
  });
  /** The last converged fields of the problem in hand. */
  private answer?: Snapshot["fields"];

  constructor() {
    this.field.onchange = this.parts.onchange = this.oneScale.onchange = () => this.draw();
    byId("download-charts").onclick = () => save(this.charts.toSvg(), `${this.shown?.name}.svg`);
    byId("download-series").onclick = () => {
      const table = seriesToCsv(this.shown?.reel?.series ?? []) as Uint8Array<ArrayBuffer>;
      save(new Blob([table]), `${this.shown?.name}-series.csv`);
    };
    for (const button of byId("downloads").querySelectorAll("button"))
      button.onclick = () => this.download(button.value as Format).catch((error) => notify(messageOf(error), "bad"));
  }

  async run({ task, name, continues }: Order, run: Run): Promise<Outcome> {
    // For a transient problem a first guess would be the state at t = 0, and a continuation has its own start.
    if (!continues || task.problem.time || task.problem.solver?.continuation) this.answer = undefined;
    const initial = this.answer;
    const reel = new Reel(task.problem.solver?.continuation?.parameter ?? "t");
    const { solution, domain } = await solver.call(
      "solve",
      { ...task, options: { ...task.options, initial } },
      run.signal,
      (event) => {
        if ("progress" in event) return reportProgress(run, task, event.progress);
        reel.add(event.still);
        if (event.domain) this.begin({ name, domain: event.domain, reel });
        this.catchUp();
      },
    );
    if (solution.converged) this.answer = solution.fields;
    const last = reel.stills.at(-1);
    if (!last) this.begin({ name, domain, frame: solution });
    else if (solution.time) {
      const { reached: at, series } = solution.time;
      if (at !== last.at)
        reel.add({ index: Math.max(series.length - 1, last.index + 1), at, frame: frameOf(solution) });
      reel.series = series;
    }
    this.refresh();
    this.showReport(solution);
    return {
      converged: solution.converged,
      status: verdict(solution) + (initial ? ", from the last answer" : ""),
      message: [
        solution.message && `${solution.message} ${last ? "What was found until then" : "The last iterate"} is shown.`,
        ...solution.notes,
      ]
        .join(" ")
        .trim(),
    };
  }

  private begin(shown: NonNullable<SolutionView["shown"]>): void {
    // Along a curve the fields often change by decades, which no one scale shows.
    if (shown.reel?.variable !== this.shown?.reel?.variable) this.oneScale.checked = shown.reel?.points.length === 0;
    this.shown = shown;
    this.player.load(shown.reel);
    this.showReport();
  }

  private get frame(): Frame {
    return (this.shown?.frame ?? this.player.still?.frame) as Frame;
  }

  /** Follows the reel, which may have grown. */
  private refresh(): void {
    const reel = this.shown?.reel;
    (this.oneScale.parentElement as HTMLElement).hidden = !reel;
    byId("download-series").hidden = !reel?.series;
    this.player.refresh();
    this.charts.load(reel);
    this.draw();
  }

  private draw(): void {
    if (!this.shown) return;
    const [{ domain, reel }, { frame }, { still }] = [this.shown, this, this.player];
    const results = resultsOf(domain, frame);
    byId("solution").classList.remove("blank");
    offerFields(this.field, choicesOf(results));
    const figure =
      reel && this.oneScale.checked
        ? figureAmong(reel, results, this.field.value)
        : figureOf(results, this.field.value);
    this.charts.show(still);
    this.picture.show({ ...figure, domain, parts: this.parts.checked ? "overlap" : "none" });
    // The report has no figures for a vector's length.
    const { min, mean, max } = allFields(frame)[this.field.value] ?? extremesOf(figure.values);
    const facts = Object.entries({ min, mean, max }).flatMap(([name, value]) =>
      value === undefined ? [] : [[`${name} ${figure.label}`, rounded(value, 7)]],
    );
    if (reel && still) facts.push([reel.variable, rounded(still.at, 7)]);
    byId("field-facts").replaceChildren(...facts.map(fact));
  }

  private showReport(solution?: Solution): void {
    const history = solution?.history ?? [];
    const curve = {
      label: "residual",
      colour: "--accent",
      x: history.map((_, i) => i + 1),
      y: history.map(({ residual }) => residual),
    };
    this.chart.show([curve], {
      across: "Outer step",
      up: "Residual",
      logUp: true,
      counts: true,
      dots: history.length < 40,
    });
    const facts = solution && [
      ...Object.entries(solution.outputs).map(([name, value]) => [
        this.shown?.reel ? `${name}, at the end` : name,
        rounded(value, 7),
      ]),
      ...(solution.folds ?? []).map(({ value }, k) => [
        `Fold ${k + 1}`,
        `${solution.parameter} = ${rounded(value, 8)}`,
      ]),
      ...(solution.time ? [["Time steps", whole(solution.time.steps)]] : []),
      ["Unknowns", whole(solution.unknowns)],
      ["Subdomains", `${whole(solution.subdomains)}, overlap ${solution.overlap}`],
      ["Method", `${solution.levels === 2 ? "Two" : "One"}-level ${methodName(solution.method)}`],
      ["Linear solves", whole(solution.linearSolves)],
      ...(solution.recovery.length > 0 ? [["Safeguards", solution.recovery.join(", ")]] : []),
      ["Ran on", deviceName(solution)],
    ];
    byId("report-facts").replaceChildren(...(facts ?? []).map(fact));
    byId("backend-reason").textContent = solution ? `Why this back end: ${solution.backendReason}.` : "";
  }

  private async download(format: Format): Promise<void> {
    if (!this.shown) return;
    const { name, domain } = this.shown;
    save(await assistant.call("exportFile", { format, ...resultsOf(domain, this.frame) }), `${name}.${format}`);
  }
}
