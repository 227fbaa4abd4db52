import type { State } from "../backends/backend.js";
import { Aborted, InputError } from "../common/errors.js";
import { cellCount, nodeCount } from "../mesh/mesh.js";
import { discretise } from "../problem/discretise.js";
import type { Model } from "../problem/model.js";
import type { Problem } from "../problem/problem.js";
import { candidates } from "./auto/candidates.js";
import type { TrialOptions } from "./auto/workload.js";
import { solveNonlinear } from "./escalation/nonlinear-solve.js";
import type { Ending } from "./reporting/failure.js";
import { probingOf } from "./reporting/probes.js";
import { Reading } from "./reporting/reading.js";
import { ConvergenceError, type Solution } from "./reporting/report.js";
import { SchemeNotes } from "./reporting/scheme-notes.js";
import { undefinedOutputs, weightsOf } from "./reporting/snapshot.js";
import { firstGuess } from "./setup/given-guess.js";
import { addPaperLevel } from "./setup/paper-level.js";
import { makePlan } from "./setup/plan.js";
import { backendOptionsOf, makeRequest, type Request } from "./setup/request.js";
import { Session } from "./setup/session.js";
import { Continuation, expectedPoints } from "./studies/continuation.js";
import { expectedSolves, stepTolerance, TimeRun } from "./studies/time/time-run.js";

const solveStandIn: TrialOptions["solve"] = async (problem, options, environment) => {
  const model = await discretise(problem, { readFile: () => new Uint8Array(), warn: () => undefined });
  return runModel(model, makeRequest(undefined, options, environment));
};

async function startSession(model: Model, request: Request, time?: Problem["time"]): Promise<Session> {
  const { settings, environment, journal } = request;
  const plan = makePlan(model.system, settings, environment.sharing);
  if (environment.sharing) {
    model.builder.portion = plan.share.portion;
    model.builder.preparations.provide();
    if (!time) model.builder.refresh(false);
  }
  await addPaperLevel(plan, model, settings, journal);
  const work = {
    solves: time ? expectedSolves(time) : expectedPoints(settings.continuation),
    ranks: plan.share.ranks,
  };
  const options = { ...backendOptionsOf(request), solve: solveStandIn };
  const backends = plan.share.agree(await candidates(settings.backend, model.system, options, work));
  return new Session(model, plan, request, { backends, widened: false, remedies: [] });
}

/** One solve, or one for each value of a parameter. `state` ends as the answer or the last iterate. */
function steadyStudy(
  session: Session,
  continuation?: Continuation,
): {
  state: State;
  schemeNotes?: SchemeNotes;
  run(): Promise<Ending>;
} {
  const { model, settings, journal, space } = session;
  const guess = session.adopt(firstGuess(model, settings.initial, (text) => journal.note(text)));
  const state = space.state();
  return {
    state,
    schemeNotes: model.physics && new SchemeNotes(model, model.physics),
    run: () => continuation?.run(session, state, guess) ?? solveNonlinear(session, guess, state),
  };
}

/** Solves a model to its end: steady, in time, or along a parameter. Rejects with ConvergenceError if it fails. */
export async function runModel(model: Model, request: Request, time?: Problem["time"]): Promise<Solution> {
  const { journal, clock } = request;
  const settings = { ...request.settings, tolerance: stepTolerance(request.settings.tolerance, time) };
  const { system, geometry } = model;
  if (time && settings.continuation)
    throw new InputError("continuation is for steady problems, and this one has a [time] table.");
  if (!time && settings.resume)
    throw new InputError("resume is for a problem with a [time] table, and this one has none.");
  const probing = probingOf(model, settings.probes);
  const continuation = settings.continuation && new Continuation(model, settings.continuation, request);
  const session = await startSession(model, { ...request, settings }, time);
  const inTime = time && new TimeRun(session, time, probing);
  const study = inTime ?? steadyStudy(session, continuation);
  const { schemeNotes } = study;

  try {
    const ending = await study.run().catch((error: unknown): Ending => {
      if (error instanceof Aborted) return { reason: "aborted", message: "The solve was stopped." };
      throw error;
    });
    clock.enter("setup");
    const [u, { plan }] = [await session.readHeld(study.state), session];
    const [flows, memory] = [inTime?.finish(u) ?? geometry?.flows(u) ?? {}, await inTime?.memory()];
    if (ending.reason === "converged") for (const note of schemeNotes?.conclude(u, time?.end) ?? []) journal.note(note);
    const reading = new Reading(model, u, true);
    const probes = probing(reading);
    const [snapshot, outputs] = [reading.snapshot(!request.wantsReportOnly), geometry?.outputs?.integrals(u) ?? {}];
    if (ending.reason === "converged") for (const note of undefinedOutputs(outputs, snapshot)) journal.note(note);
    const solution: Solution = {
      converged: ending.reason === "converged",
      ...ending,
      method: settings.method,
      levels: settings.levels,
      strategy: settings.strategy,
      ...session.info(),
      backendReason: session.placement.backends[0].why,
      mesh: {
        nodes: geometry ? nodeCount(geometry.mesh) : system.nodeCount,
        cells: geometry ? cellCount(geometry.mesh) : 0,
        measure: weightsOf(model).total,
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
      time: inTime?.report,
      ...continuation?.record.entries,
      ...snapshot,
      flows,
      outputs,
      ...(probes.length > 0 && { probes }),
      ...(memory && { memory }),
      seconds: clock.seconds(),
    };
    if (!solution.converged) throw new ConvergenceError(solution);
    return solution;
  } finally {
    await session.close();
  }
}
