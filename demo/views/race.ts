import type { Method } from "../../src/problem/problem.js";
import type { Solution } from "../../src/run/reporting/report.js";
import { type Run, shareDone } from "../page/activity.js";
import { byId, coalesced, row, swatch } from "../page/dom.js";
import { deviceName, duration, methodName, whole } from "../page/format.js";
import { Chart, type Curve } from "../pictures/chart.js";
import { WorkerClient } from "../worker/client.js";
import type { Task } from "../worker/task.js";
import type { Order, Outcome, View } from "./view.js";

const RUNNERS: readonly Method[] = ["newton", "aspin", "raspen"];
/** From the last runner to the first, which is the order of drawing. */
const DASHES = [[], [9, 6], [3, 5]];

interface Lane {
  readonly method: Method;
  readonly colour: string;
  /** After each outer step: the steps and linear solves so far, and the residual. */
  readonly steps: number[];
  readonly solves: number[];
  readonly residuals: number[];
  share: number;
  state: string;
  result?: Solution;
}

/** Newton, ASPIN and RASPEN at once, from the same first guess, each in a worker of its own. */
export class RaceView implements View {
  readonly action = "Race";
  readonly automatic = true;
  private readonly bySteps = new Chart(byId("race-steps"));
  private readonly bySolves = new Chart(byId("race-solves"));
  private lanes: Lane[] = [];
  private readonly redraw = coalesced(async () => {
    this.draw();
    await new Promise(requestAnimationFrame);
  });

  async run({ task }: Order, run: Run): Promise<Outcome> {
    const lanes = RUNNERS.map((method): Lane => {
      return { method, colour: `--${method}`, steps: [], solves: [], residuals: [], share: 0, state: "Running…" };
    });
    this.lanes = lanes;
    byId("race").classList.remove("blank");
    this.draw();
    const workers = lanes.map(() => new WorkerClient());
    try {
      const results = await Promise.all(lanes.map((lane, i) => this.runLane(lane, workers[i], task, run)));
      const finished = results.filter(({ converged }) => converged).length;
      byId("race-device").textContent = `Each ran on: ${deviceName(results[0])}.`;
      return { converged: finished > 0, status: `Race over: ${finished} of ${lanes.length} converged` };
    } finally {
      for (const worker of workers) worker.end();
      for (const lane of lanes) if (!lane.result) lane.state = "Stopped";
      this.draw();
    }
  }

  private async runLane(lane: Lane, worker: WorkerClient, task: Task, run: Run): Promise<Solution> {
    const problem = { ...task.problem, solver: { ...task.problem.solver, relaxation: undefined } };
    const options = { ...task.options, method: lane.method, threads: 1 };
    const result = await worker.call("measure", { problem, options }, run.signal, (progress) => {
      lane.steps.push(progress.iteration);
      lane.solves.push((lane.solves.at(-1) ?? 0) + progress.gmres + progress.localMax);
      lane.residuals.push(progress.residual);
      lane.share = shareDone(task, progress);
      run.report("Racing…", this.lanes.reduce((sum, { share }) => sum + share, 0) / this.lanes.length);
      this.redraw();
    });
    const help = result.recovery.length > 0 ? `, with ${result.recovery.join(", ")}` : "";
    Object.assign(lane, {
      result,
      share: 1,
      state: result.converged ? `Converged${help}` : `Failed: ${result.reason}`,
    });
    this.redraw();
    return result;
  }

  private draw(): void {
    const curves = (along: "steps" | "solves"): Curve[] =>
      this.lanes.toReversed().map((lane, i) => ({
        label: lane.method,
        colour: lane.colour,
        dash: DASHES[i],
        x: lane[along],
        y: lane.residuals,
      }));
    const style = {
      up: "Residual",
      logUp: true,
      counts: true,
      dots: this.lanes.every(({ steps }) => steps.length < 60),
    };
    this.bySteps.show(curves("steps"), { ...style, across: "Outer steps" });
    this.bySolves.show(curves("solves"), { ...style, across: "Linear solves per subdomain" });
    const rows = this.lanes.map(({ method, colour, steps, solves, result, state }) =>
      row(
        swatch(colour, methodName(method)),
        whole(steps.length),
        whole(solves.at(-1) ?? 0),
        result ? duration(result.seconds.total) : "",
        state,
      ),
    );
    byId("race-rows").replaceChildren(...rows);
  }
}
