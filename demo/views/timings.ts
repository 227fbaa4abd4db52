import { messageOf } from "../../src/common/errors.js";
import { parseProblem } from "../../src/problem/problem-file.js";
import { splitOf } from "../../src/run/reporting/device-work.js";
import { type Report, reportOf, type Solution } from "../../src/run/reporting/report.js";
import { differenceBetween } from "../../src/run/studies/difference.js";
import type { Run } from "../page/activity.js";
import { byId, element, row, swatch } from "../page/dom.js";
import { EXAMPLES } from "../page/examples.js";
import { BACKEND_NAMES, deviceName, duration, small, whole } from "../page/format.js";
import { Chart } from "../pictures/chart.js";
import { isResizable, resize } from "../text/resize.js";
import { solver } from "../worker/client.js";
import type { Task } from "../worker/task.js";
import type { Order, Outcome, View } from "./view.js";

const SIZES = [32, 64, 128, 256, 512, 1024].map((side) => side ** 2);
const PHASES = {
  setup: "Set-up",
  residuals: "Residuals",
  local: "Local solves",
  coarse: "Coarse solves",
  gmres: "GMRES",
};
/** A back end that takes longer is not given the next size. */
const PATIENCE_SECONDS = 5;
/** A solve quicker than this is run three times, for the median. */
const REPEAT_SECONDS = 0.5;

interface Entrant {
  readonly backend: "cpu" | "webgpu" | "gpujs";
  readonly reports: Report[];
  /** Why it takes no further part. */
  out?: string;
}

const colourOf = ({ backend }: Pick<Entrant, "backend">): string => `--${backend}`;

function phaseBar({ seconds }: Report): HTMLElement {
  const parts = Object.entries(PHASES).map(([phase, name]) => {
    const spent = seconds[phase as keyof typeof PHASES];
    const part = element("i", { title: `${name}: ${duration(spent)}` });
    Object.assign(part.style, { flexGrow: spent / seconds.total, background: `var(--phase-${phase})` });
    return part;
  });
  return element(
    "div",
    { className: "phases", role: "img", ariaLabel: parts.map(({ title }) => title).join(", ") },
    ...parts,
  );
}

/** The same problem on each back end of this browser, at growing sizes. */
export class TimingsView implements View {
  readonly action = "Measure";
  readonly automatic = false;
  private readonly chart = new Chart(byId("timings-chart"));
  private readonly rows = byId("timings-rows");

  constructor() {
    byId("phase-legend").append(...Object.entries(PHASES).map(([phase, name]) => swatch(`--phase-${phase}`, name)));
  }

  async run({ task }: Order, run: Run): Promise<Outcome> {
    const own = isResizable(task.problem);
    const problem = own ? task.problem : parseProblem(EXAMPLES[0].text);
    const sizes = SIZES.filter((size) => size <= Number(byId<HTMLSelectElement>("largest").value));
    const entrants = (["cpu", "webgpu", "gpujs"] as const).map((backend): Entrant => ({ backend, reports: [] }));
    this.rows.replaceChildren();
    byId("timings").classList.remove("blank");
    this.draw(entrants);
    for (const [i, size] of sizes.entries()) {
      const resized = resize(problem, size);
      let baseline: Solution | undefined;
      for (const [k, entrant] of entrants.entries()) {
        if (entrant.out) continue;
        const { backend } = entrant;
        run.report(`${BACKEND_NAMES[backend]} on ${whole(size)} cells…`, (i + k / entrants.length) / sizes.length);
        const sized = {
          problem: { ...resized, solver: { ...resized.solver, adapter: undefined } },
          options: { backend },
        };
        const solution = await this.time(entrant, sized, run.signal);
        if (solution) this.addRow(entrant, solution, baseline && small(differenceBetween(solution, baseline)));
        if (backend === "cpu") baseline = solution;
        this.draw(entrants);
      }
    }
    const message = own
      ? undefined
      : `This problem's mesh cannot be refined, so the times are for ${EXAMPLES[0].title}.`;
    const measured = this.rows.childElementCount > 0;
    return { converged: measured, status: measured ? "Timings done" : "Nothing could be timed", message };
  }

  private async time(entrant: Entrant, task: Task, signal: AbortSignal): Promise<Solution | undefined> {
    const measure = (): Promise<Solution> => solver.call("measure", task, signal);
    try {
      // The first solve at a size may compile kernels for it, and is not counted.
      await measure();
      const runs = [await measure()];
      if (runs[0].seconds.total < REPEAT_SECONDS) runs.push(await measure(), await measure());
      const median = runs.sort((a, b) => a.seconds.total - b.seconds.total)[runs.length >> 1];
      if (!median.converged)
        throw new Error(`It did not converge on ${whole(median.unknowns)} unknowns: ${median.reason}.`);
      entrant.reports.push(reportOf(median));
      if (median.seconds.total > PATIENCE_SECONDS) entrant.out = "Too slow for larger sizes.";
      return median;
    } catch (error) {
      if (signal.aborted || (error as Error).name === "InputError") throw error;
      entrant.out = messageOf(error);
      return undefined;
    }
  }

  private addRow(entrant: Entrant, solution: Solution, differs = "–"): void {
    const { unknowns, seconds, adapter, backend } = solution;
    const name = adapter ? BACKEND_NAMES[backend] + (adapter.software ? " (software)" : "") : deviceName(solution);
    const phases = Object.keys(PHASES).map((phase) => duration(seconds[phase as keyof typeof PHASES]));
    const split = splitOf(solution);
    const places = (["host", "device", "waiting"] as const).map((place) => (split ? duration(split[place]) : "–"));
    this.rows.append(
      row(
        whole(unknowns),
        swatch(colourOf(entrant), name),
        duration(seconds.total),
        phaseBar(solution),
        ...phases,
        ...places,
        differs,
      ),
    );
  }

  private draw(entrants: readonly Entrant[]): void {
    const items = entrants.map((entrant) => {
      const last = entrant.reports.at(-1);
      const name = last ? deviceName(last) : BACKEND_NAMES[entrant.backend] + (entrant.out ? ": not available" : "");
      return element("li", {}, swatch(colourOf(entrant), name), element("small", {}, entrant.out ?? ""));
    });
    byId("devices").replaceChildren(...items);
    const curves = entrants.map((entrant) => ({
      label: entrant.backend,
      colour: colourOf(entrant),
      x: entrant.reports.map(({ unknowns }) => unknowns),
      y: entrant.reports.map(({ seconds }) => seconds.total),
    }));
    this.chart.show(curves, { across: "Unknowns", up: "Seconds", logAcross: true, logUp: true, dots: true });
  }
}
