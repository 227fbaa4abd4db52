import { candidates } from "../backends/select.js";
import { Aborted, InputError } from "../common/errors.js";
import { cellCount, nodeCount } from "../mesh/mesh.js";
import type { Model } from "../problem/model.js";
import type { Problem } from "../problem/problem.js";
import type { Clock } from "../solver/clock.js";
import { Continuation } from "./continuation.js";
import { firstGuess } from "./given-guess.js";
import type { Journal } from "./journal.js";
import { type Ending, NonlinearSolver } from "./nonlinear-solve.js";
import type { Environment, Settings } from "./options.js";
import { makePlan } from "./plan.js";
import { addPrintedLevel } from "./printed-level.js";
import { ConvergenceError, type Solution } from "./report.js";
import { Session } from "./session.js";
import { takeSnapshot, total } from "./snapshot.js";
import { stepTolerance, TimeStepper } from "./time-steps.js";

/** A run before it has a model: what was asked, and where it is recorded. */
export interface Request {
  readonly settings: Settings;
  readonly environment: Environment;
  readonly journal: Journal;
  readonly clock: Clock;
}

/** Solves a model to its end: steady, in time, or along a parameter. Rejects with ConvergenceError if it fails. */
export async function runModel(model: Model, request: Request, time?: Problem["time"]): Promise<Solution> {
  const { environment, journal, clock } = request;
  const settings = { ...request.settings, tolerance: stepTolerance(request.settings.tolerance, time?.steps) };
  const { system, geometry } = model;
  if (time && settings.continuation)
    throw new InputError("continuation is for steady problems, and this one has a [time] table.");
  const u = firstGuess(model, settings.initial, (text) => journal.note(text));
  const backendOptions = { platform: environment.platform, threads: settings.threads, adapter: settings.adapter };
  const plan = makePlan(system, settings, environment.sharing);
  if (environment.sharing) {
    plan.share.confine(model.builder);
    if (!time) model.builder.refresh(false);
  }
  await addPrintedLevel(plan, model, settings, journal);
  const context = {
    settings,
    journal,
    clock,
    plan,
    backendOptions,
    candidates: plan.share.agree(await candidates(settings.backend, system, backendOptions)),
  };
  const session = new Session(system, context);
  const solver = new NonlinearSolver(model, session);
  const stepper = new TimeStepper(model, session, solver, u);
  const continuation = new Continuation(model, session, solver, u);
  const weights = geometry?.weights() ?? new Float64Array(system.nodeCount).fill(1);

  async function solveAll(): Promise<Ending> {
    if (!time) return settings.continuation ? continuation.run(settings.continuation) : solver.solve(u);
    const announce = async (): Promise<void> =>
      settings.onTimeStep?.(stepper.time.reached, takeSnapshot(model, u, weights));
    await announce();
    return stepper.run(time, announce);
  }

  try {
    const ending = await solveAll().catch((error: unknown): Ending => {
      if (error instanceof Aborted) return { reason: "aborted", message: "The solve was stopped." };
      throw error;
    });
    clock.enter("setup");
    const solution: Solution = {
      converged: ending.reason === "converged",
      ...ending,
      method: settings.method,
      levels: settings.levels,
      strategy: settings.strategy,
      ...(await session.info()),
      backendReason: context.candidates[0].why,
      mesh: {
        nodes: geometry ? nodeCount(geometry.mesh) : system.nodeCount,
        cells: geometry ? cellCount(geometry.mesh) : 0,
        measure: total(weights),
      },
      unknowns: u.length,
      subdomains: plan.subdomains,
      overlap: plan.overlap,
      coarseSpace: plan.coarse && { kind: plan.coarse.kind, unknowns: plan.coarse.fields.length },
      ranks: plan.share.ranks,
      ...journal.cost(),
      history: journal.history,
      recovery: [...journal.recoveries],
      notes: [...journal.notes],
      time: time && stepper.time,
      continuation: settings.continuation && continuation.steps,
      ...takeSnapshot(model, u, weights),
      flows: geometry?.flows(u) ?? {},
      seconds: clock.seconds(),
    };
    if (!solution.converged) throw new ConvergenceError(solution);
    return solution;
  } finally {
    await solver.close();
    await session.close();
  }
}
