import { messageOf } from "../../src/common/errors.js";
import { boundsOf } from "../../src/mesh/geometry.js";
import { figureOf } from "../../src/output/drawing/figure.js";
import { allFields, type Results } from "../../src/output/quantities.js";
import type { Snapshot, Solution } from "../../src/run/reporting/report.js";
import { type Run, reportProgress } from "../page/activity.js";
import { byId, element, offerFields } from "../page/dom.js";
import { deviceName, methodName, rounded, verdict, whole } from "../page/format.js";
import { notify } from "../page/notice.js";
import { Chart } from "../pictures/chart.js";
import { Picture } from "../pictures/picture.js";
import { choicesOf } from "../pictures/scene.js";
import { assistant, solver } from "../worker/client.js";
import type { Format } from "../worker/files.js";
import type { Frame } from "../worker/solve.js";
import type { Domain } from "../worker/task.js";
import type { Order, Outcome, View } from "./view.js";

/** Long enough for the browser to have started a download. */
const DOWNLOAD_MILLISECONDS = 60_000;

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

/** The answer: its fields, the report's main figures, and the downloads. */
export class SolutionView implements View {
  readonly action = "Solve";
  readonly automatic = true;
  private readonly picture = new Picture(byId("solution-picture"));
  private readonly chart = new Chart(byId("solution-chart"));
  private readonly field = byId<HTMLSelectElement>("solution-field");
  private readonly parts = byId<HTMLInputElement>("show-parts");
  private shown?: { name: string; domain: Domain; frame: Frame; time?: number };
  /** The last converged fields of the problem in hand. */
  private answer?: Snapshot["fields"];

  constructor() {
    this.field.onchange = this.parts.onchange = () => this.draw();
    for (const button of byId("downloads").querySelectorAll("button"))
      button.onclick = () => this.download(button.value as Format).catch((error) => notify(messageOf(error), "bad"));
  }

  async run({ task, name, continues }: Order, run: Run): Promise<Outcome> {
    // For a transient problem a first guess would be the state at t = 0, and a continuation has its own start.
    if (!continues || task.problem.time || task.problem.solver?.continuation) this.answer = undefined;
    const initial = this.answer;
    const { solution, domain } = await solver.call(
      "solve",
      { ...task, options: { ...task.options, initial } },
      run.signal,
      (event) => {
        if ("progress" in event) return reportProgress(run, task, event.progress);
        if (event.domain) this.showReport();
        this.shown = { ...event, name, domain: event.domain ?? (this.shown?.domain as Domain) };
        this.draw();
      },
    );
    if (solution.converged) this.answer = solution.fields;
    this.shown = { name, domain, frame: solution, time: solution.time?.reached };
    this.draw();
    this.showReport(solution);
    return {
      converged: solution.converged,
      status: verdict(solution) + (initial ? ", from the last answer" : ""),
      message: [solution.message && `${solution.message} The last iterate is shown.`, ...solution.notes]
        .join(" ")
        .trim(),
    };
  }

  private draw(): void {
    if (!this.shown) return;
    const { domain, frame, time } = this.shown;
    const results = resultsOf(domain, frame);
    byId("solution").classList.remove("blank");
    offerFields(this.field, choicesOf(results));
    const figure = figureOf(results, this.field.value);
    this.picture.show({ ...figure, domain, parts: this.parts.checked ? "overlap" : "none" });
    // The report has no figures for a vector's length.
    const { min, mean, max } = allFields(frame)[this.field.value] ?? extremesOf(figure.values);
    const facts = Object.entries({ min, mean, max }).flatMap(([name, value]) =>
      value === undefined ? [] : [[`${name} ${figure.label}`, rounded(value, 7)]],
    );
    byId("field-facts").replaceChildren(...[...facts, ...(time === undefined ? [] : [["t", rounded(time)]])].map(fact));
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
      ...Object.entries(solution.outputs).map(([name, value]) => [name, rounded(value, 7)]),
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
    const { name, domain, frame } = this.shown;
    const file = await assistant.call("exportFile", { format, ...resultsOf(domain, frame) });
    const href = URL.createObjectURL(file);
    element("a", { href, download: `${name}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MILLISECONDS);
  }
}
