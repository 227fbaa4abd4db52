import { counted } from "../../src/common/wording.js";
import { bodyOf, figureOf } from "../../src/output/drawing/figure.js";
import { type Run, reportProgress } from "../page/activity.js";
import { byId, offerFields, row } from "../page/dom.js";
import { small, verdict } from "../page/format.js";
import { Picture } from "../pictures/picture.js";
import { choicesOf, type Scene } from "../pictures/scene.js";
import { solver } from "../worker/client.js";
import type { Domain } from "../worker/task.js";
import type { Step } from "../worker/trace.js";
import type { Order, Outcome, View } from "./view.js";

const DECADES = 3;

const CAPTIONS: Readonly<Record<string, string>> = {
  residual:
    "The residual just after the local solves. Each subdomain has solved its own problem, so what is left gathers " +
    "at the interfaces, for the outer step to remove. The scale spans three decades. Numbers, where they fit, are each subdomain's Newton steps.",
  counts: "The Newton steps that each subdomain took. Only those where the problem is hard need many.",
  iterate: "The state after this outer step.",
};

/** The outer iteration from the first guess, one step at a time. */
export class StepsView implements View {
  readonly action = "Solve";
  readonly automatic = true;
  private readonly picture = new Picture(byId("steps-picture"));
  private readonly field = byId<HTMLSelectElement>("steps-field");
  private readonly layer = byId<HTMLSelectElement>("steps-layer");
  private readonly slider = byId<HTMLInputElement>("step");
  private readonly table = byId<HTMLTableSectionElement>("step-rows");
  private domain?: Domain;
  private steps: Step[] = [];

  constructor() {
    this.field.onchange = this.layer.onchange = this.slider.oninput = () => this.draw();
    byId("step-back").onclick = () => this.goTo(this.slider.valueAsNumber - 1);
    byId("step-on").onclick = () => this.goTo(this.slider.valueAsNumber + 1);
  }

  async run({ task }: Order, run: Run): Promise<Outcome> {
    let domain: Domain;
    const report = await solver.call("trace", task, run.signal, (event) => {
      if ("domain" in event) domain = event.domain;
      else if ("progress" in event) reportProgress(run, task, event.progress);
      else {
        if (this.domain !== domain) this.restart(domain, choicesOf({ ...domain, ...event.step.iterate }));
        this.add(event.step);
      }
    });
    const { converged, iterations } = report;
    let { message } = report;
    if (iterations === 0) {
      byId("steps").classList.add("blank");
      message ??= "The first guess is already the answer, so there are no steps to show.";
    } else if (iterations > this.steps.length) message ??= `The first ${counted(this.steps.length, "step")} are shown.`;
    return { converged, status: verdict(report), message };
  }

  private restart(domain: Domain, fields: readonly string[]): void {
    this.domain = domain;
    this.steps = [];
    this.table.replaceChildren();
    offerFields(this.field, fields);
    byId("steps").classList.remove("blank");
  }

  private add(step: Step): void {
    const { iteration, localMin, localMax, gmres, residual } = step.progress;
    const local = localMin === localMax ? `${localMax}` : `${localMin}–${localMax}`;
    const count = this.steps.push(step);
    this.table.appendChild(row(`${iteration}`, local, `${gmres}`, small(residual))).onclick = () => this.goTo(count);
    this.slider.max = String(count);
    if (count === 1) this.goTo(1);
    else this.mark();
  }

  private goTo(step: number): void {
    this.slider.value = String(step);
    this.draw();
  }

  private mark(): void {
    const index = this.slider.valueAsNumber - 1;
    const { stage } = this.steps[index].progress;
    byId("step-name").textContent = `Step ${index + 1} of ${this.steps.length}`;
    byId("step-caption").textContent = (stage ? `(${stage}) ` : "") + CAPTIONS[this.layer.value];
    for (const [i, line] of [...this.table.rows].entries()) line.ariaCurrent = String(i === index);
  }

  private draw(): void {
    const step = this.steps[this.slider.valueAsNumber - 1];
    if (!step || !this.domain) return;
    this.mark();
    this.picture.show(this.sceneOf(step, this.domain));
  }

  private sceneOf({ residual, iterate, localSteps }: Step, domain: Domain): Scene {
    const name = this.field.value;
    if (this.layer.value === "iterate") return { ...figureOf({ ...domain, ...iterate }, name), domain, parts: "none" };
    const body = bodyOf({ ...domain, ...iterate });
    const common = { ...body, domain, parts: "interfaces", counts: localSteps } as const;
    if (this.layer.value === "counts")
      return {
        ...common,
        label: "steps",
        values: Float64Array.from(domain.owner, (subdomain) => localSteps[subdomain]),
      };
    const values = figureOf({ ...domain, fields: residual }, name, body).values.map(Math.abs);
    const max = values.reduce((most, value) => (value > most && Number.isFinite(value) ? value : most), 0) || 1;
    return { ...common, label: "|F|", values, logRange: { min: max / 10 ** DECADES, max } };
  }
}
