import { messageOf } from "../../src/common/errors.js";
import type { Outcome, View } from "../views/view.js";
import { showState, startRun } from "./activity.js";
import { byId } from "./dom.js";
import { notify } from "./notice.js";
import { type Change, Workbench } from "./workbench.js";

/** A run is given this long to end before a slider replaces it, as a new worker starts cold. */
const GRACE_MILLISECONDS = 1000;

function clearComplaint(): void {
  if (byId("notice").matches(".bad, .warning")) notify();
}

function present({ converged, status, message }: Outcome): void {
  showState(converged ? "converged" : "failed", status);
  if (message) notify(message, converged ? "warning" : "bad");
  else clearComplaint();
}

/** Decides what runs and when. One view runs at a time, and nothing runs for a problem that nobody asked to solve. */
export class Conductor {
  readonly workbench: Workbench = new Workbench((change) => this.changed(change));
  private name = "";
  private shown = "solution";
  /** Whether the user has asked for this problem: false for a link's until they press the button. */
  asked = false;
  /** Whether the present text has been started, and neither stopped nor refused. */
  private live = false;
  /** How each view's run on the present problem ended. */
  private outcomes = new Map<string, Outcome>();
  /** The views for which only parameters have changed since they ran. */
  private readonly continuing = new Set<string>();
  private running?: { controller: AbortController; view: string; since: number };
  private waiting?: number;

  constructor(private readonly views: Readonly<Record<string, View>>) {}

  /** Takes note of a problem that was just loaded, and solves it if that was `asked` for. */
  begin(asked: boolean, name?: string): void {
    this.cancel();
    this.changed("typed");
    this.asked = asked;
    if (name !== undefined) {
      this.name = name;
      for (const view of Object.keys(this.views)) byId(view).classList.add("blank");
    }
    if (asked && this.views[this.shown].automatic) this.run();
    else showState("idle", "Not solved yet");
    this.live = asked;
  }

  show(view: string): void {
    this.shown = view;
    byId("solve").textContent = this.views[view].action;
    if (this.running?.view === view) return;
    const outcome = this.outcomes.get(view);
    if (!outcome && this.live && this.views[view].automatic) this.run();
    else if (outcome && !this.running) present(outcome);
  }

  /** The button was pressed. */
  async ask(): Promise<void> {
    notify();
    this.asked = true;
    this.continuing.clear();
    if (!(await this.run())) this.workbench.editor.goToError();
  }

  stop(): void {
    if (!this.running) return;
    this.cancel();
    this.live = false;
    showState("idle", "Stopped");
  }

  private cancel(): void {
    this.running?.controller.abort();
    clearTimeout(this.waiting);
    this.running = this.waiting = undefined;
  }

  private changed(change: Change): void {
    this.outcomes = new Map();
    if (change !== "parameter") this.continuing.clear();
    // The address no longer describes what is on the page.
    if (location.hash) history.replaceState(null, "", location.pathname + location.search);
    this.live = false;
    if (change === "typed" || !this.asked || !this.views[this.shown].automatic) {
      if (!this.running) showState("idle", "Changed, not solved yet");
    } else if (!this.running) this.run();
    else
      this.waiting ??= window.setTimeout(() => this.run(), this.running.since + GRACE_MILLISECONDS - performance.now());
  }

  /** Runs the view on show. Gives false if the problem was refused as bad input. */
  private async run(): Promise<boolean> {
    this.cancel();
    const view = this.shown;
    const controller = new AbortController();
    const { editor } = this.workbench;
    const { text } = editor;
    const continues = this.continuing.has(view);
    this.running = { controller, view, since: performance.now() };
    this.live = true;
    const { outcomes } = this;
    outcomes.delete(view);
    this.continuing.add(view);
    clearComplaint();
    try {
      const order = { task: this.workbench.task(), name: this.name, continues };
      const outcome = await this.views[view].run(order, startRun(controller.signal));
      outcomes.set(view, outcome);
      present(outcome);
    } catch (error) {
      if (controller.signal.aborted) return true;
      this.live = false;
      const isInput = error instanceof Error && error.name === "InputError";
      showState("failed", isInput ? "The problem file has an error" : "The solver could not run");
      if (!isInput) notify(messageOf(error), "bad");
      else if (editor.text === text) editor.showError(messageOf(error));
      return !isInput;
    } finally {
      if (!controller.signal.aborted) this.finish(text);
    }
    return true;
  }

  private finish(text: string): void {
    this.running = undefined;
    if (this.waiting !== undefined) this.run();
    else if (this.workbench.editor.text !== text) showState("idle", "Changed, not solved yet");
  }
}
