import type { Command } from "commander";
import { within } from "../../common/errors.js";
import { probeAt } from "../../mesh/probe.js";
import type { Problem } from "../../problem/problem.js";
import type { Environment, SolveOptions } from "../../run/options.js";
import { lastIterate, reportOf, type Solution } from "../../run/reporting/report.js";
import type { SavedSolution } from "../../run/reporting/saved-solution.js";
import { runModel } from "../../run/run.js";
import { makeRequest } from "../../run/setup/request.js";
import { loadModel } from "../../run/solve.js";
import { NODE_ENVIRONMENT } from "../environment.js";
import { readInput } from "../files.js";
import { convergenceTable } from "./convergence-table.js";
import { EXIT } from "./exit.js";
import { collect, numberOrText, readNumbers } from "./flag-values.js";
import { abortOnInterrupt } from "./interrupt.js";
import { type OutputFlags, Outputs } from "./outputs.js";
import { addProblemFlags, blaming, loadProblem, type ProblemFlags } from "./problem-flags.js";
import { progressBar } from "./progress-bar.js";
import { addSolverFlags, readSolverFlags, type SolverFlags } from "./solver-flags.js";
import { formatSummary } from "./summary.js";
import type { Terminal } from "./terminal.js";

interface Flags extends SolverFlags, ProblemFlags, OutputFlags {
  readonly probe?: readonly string[];
  readonly json?: boolean;
  readonly quiet?: boolean;
}

async function readSaved(flag: string, file: string): Promise<SavedSolution> {
  const { loadSolution } = await import("../../run/reporting/saved-solution.js");
  const bytes = await readInput(file);
  return within(`${flag} ${file}`, () => loadSolution(bytes));
}

async function readGuess(file: string, problem: Problem, terminal: Terminal): Promise<Solution["fields"]> {
  const { fields, time } = await readSaved("--initial", file);
  const start = problem.time?.start ?? 0;
  if (problem.time && time && time !== start)
    terminal.warn(
      `${file} holds the state at t = ${time}, which this run takes as t = ${start}. --resume would go on from there.`,
    );
  return fields;
}

function progressOf({ time }: Problem, { quiet }: Flags, terminal: Terminal): SolveOptions["onProgress"] {
  if (quiet) return undefined;
  return time && terminal.isScreen ? progressBar(terminal, time) : convergenceTable(terminal);
}

async function solve(file: string, flags: Flags, terminal: Terminal, environment: Environment): Promise<void> {
  const settings = readSolverFlags(flags);
  const probes = (flags.probe ?? []).map((text) => readNumbers("--probe", text));
  const { problem, directory, inputs } = await loadProblem(file, flags);
  const outputs = new Outputs(file, flags, terminal);
  await outputs.check(
    inputs,
    problem.time !== undefined,
    Boolean(settings.continuation ?? problem.solver?.continuation),
  );
  const resume = flags.resume === undefined ? undefined : await readSaved("--resume", flags.resume);
  if (resume) await outputs.resumeAt(resume);

  const controller = new AbortController();
  const options: SolveOptions = {
    ...settings,
    ...outputs.listeners,
    directory,
    probes,
    resume,
    initial: flags.initial === undefined ? undefined : await readGuess(flags.initial, problem, terminal),
    checkpointEvery: flags.checkpointEvery === undefined ? undefined : (numberOrText(flags.checkpointEvery) as number),
    signal: controller.signal,
    onProgress: progressOf(problem, flags, terminal),
    onWarning: (message: string): void => terminal.warn(message),
  };
  const request = await blaming(file, flags, () => makeRequest(problem.solver, options, environment));
  const model = await blaming(file, flags, () => loadModel(problem, request));
  const { geometry } = model;
  if (geometry) for (const point of probes) within("--probe", () => probeAt(geometry, point));

  // Up to here there is nothing to save, so Ctrl-C simply ends the process.
  abortOnInterrupt(controller);
  // A run in time that is stopped saves itself unasked.
  const wantsReportOnly = !flags.out && !problem.time;
  const solution = await blaming(file, flags, () =>
    runModel(model, { ...request, wantsReportOnly }, problem.time).catch(lastIterate),
  );
  const report = reportOf(solution);
  if (!solution.converged) terminal.log(`error: ${solution.message}`);
  process.exitCode = solution.converged ? EXIT.success : EXIT.notConverged;
  if (flags.json) terminal.printJson(report);
  else terminal.print(formatSummary(report) + (flags.out || flags.series ? "\n" : ""));
  const isWritten = await outputs.write(solution, (line) => (flags.json ? terminal.log(line) : terminal.print(line)));
  if (!isWritten) process.exitCode = EXIT.badInput;
}

export function register(program: Command, terminal: Terminal, environment: Environment = NODE_ENVIRONMENT): void {
  const command = program
    .command("solve")
    .description("solve the problem in a file")
    .argument("<file>", "a problem, in TOML or JSON")
    .option(
      "-o, --out <file>",
      "write .vtu, .csv, .png, .pvd (a time series), .svg (the curve of a continuation) or .raspen (to restart from); may repeat",
      collect,
    )
    .option("--series <file>", "write outputs, flows and probes against time, as .csv or .svg; may repeat", collect)
    .option("--resume <file>", "go on with the run in time that a .raspen file holds")
    .option("--checkpoint-every <seconds>", "how often a run in time is saved")
    .option("--initial <file>", "start from a .raspen or .csv file of an earlier run")
    .option("--probe <x,y>", "report the fields at a point; may repeat", collect)
    .option("--json", "print the report as JSON, alone on standard output")
    .option("-q, --quiet", "print no convergence table or progress bar");
  addSolverFlags(addProblemFlags(command)).action((file: string, flags: Flags) =>
    solve(file, flags, terminal, environment),
  );
}
