import type { Command } from "commander";
import { within } from "../../common/errors.js";
import { checkProbe, probe } from "../../mesh/probe.js";
import { allFields } from "../../output/quantities.js";
import type { Problem } from "../../problem/problem.js";
import type { Environment } from "../../run/options.js";
import { lastIterate, reportOf, type Solution } from "../../run/reporting/report.js";
import { meshFieldsOf } from "../../run/reporting/snapshot.js";
import { runModel } from "../../run/run.js";
import { makeRequest } from "../../run/setup/request.js";
import { loadModel } from "../../run/solve.js";
import { NODE_ENVIRONMENT } from "../environment.js";
import { readInput } from "../files.js";
import { convergenceTable } from "./convergence-table.js";
import { EXIT } from "./exit.js";
import { collect, readNumbers } from "./flag-values.js";
import { abortOnInterrupt } from "./interrupt.js";
import { Outputs } from "./outputs.js";
import { addProblemFlags, blaming, loadProblem, type ProblemFlags } from "./problem-flags.js";
import { addSolverFlags, readSolverFlags, type SolverFlags } from "./solver-flags.js";
import { formatSummary } from "./summary.js";
import type { Terminal } from "./terminal.js";

interface Flags extends SolverFlags, ProblemFlags {
  readonly initial?: string;
  readonly out?: readonly string[];
  readonly probe?: readonly string[];
  readonly json?: boolean;
  readonly quiet?: boolean;
}

async function readGuess(file: string, problem: Problem, terminal: Terminal): Promise<Solution["fields"]> {
  const { loadSolution } = await import("../../run/reporting/saved-solution.js");
  const bytes = await readInput(file);
  const { fields, time } = within(`--initial ${file}`, () => loadSolution(bytes));
  if (problem.time && time) terminal.warn(`${file} holds the state at t = ${time}, which this run takes as t = 0.`);
  return fields;
}

async function solve(file: string, flags: Flags, terminal: Terminal, environment: Environment): Promise<void> {
  const settings = readSolverFlags(flags);
  const points = (flags.probe ?? []).map((text) => readNumbers("--probe", text));
  const { problem, directory, inputs } = await loadProblem(file, flags);
  const outputs = new Outputs(flags.out ?? [], terminal);
  await outputs.check(inputs, flags.initial, problem.time !== undefined);

  const controller = new AbortController();
  const options = {
    ...settings,
    directory,
    initial: flags.initial === undefined ? undefined : await readGuess(flags.initial, problem, terminal),
    signal: controller.signal,
    onProgress: flags.quiet ? undefined : convergenceTable(terminal),
    onTimeStep: outputs.onTimeStep,
    onWarning: (message: string): void => terminal.warn(message),
  };
  const request = await blaming(file, flags, () => makeRequest(problem.solver, options, environment));
  const model = await blaming(file, flags, () => loadModel(problem, request));
  const { geometry } = model;
  if (geometry) for (const point of points) within("--probe", () => checkProbe(geometry.mesh, point));

  // Up to here there is nothing to save, so Ctrl-C simply ends the process.
  abortOnInterrupt(controller);
  const solution = await blaming(file, flags, () => runModel(model, request, problem.time).catch(lastIterate));
  const report = reportOf(solution);
  const fields = allFields(solution);
  const probes = points.map((point) => ({ point, fields: probe({ ...meshFieldsOf(solution), fields }, point) }));
  if (!solution.converged) terminal.log(`error: ${solution.message}`);
  process.exitCode = solution.converged ? EXIT.success : EXIT.notConverged;
  if (flags.json) terminal.printJson(probes.length > 0 ? { ...report, probes } : report);
  else terminal.print(formatSummary(report, probes) + (flags.out ? "\n" : ""));
  await outputs.write(solution, (line) => (flags.json ? terminal.log(line) : terminal.print(line)));
}

export function register(program: Command, terminal: Terminal, environment: Environment = NODE_ENVIRONMENT): void {
  const command = program
    .command("solve")
    .description("solve the problem in a file")
    .argument("<file>", "a problem, in TOML or JSON")
    .option(
      "-o, --out <file>",
      "write .vtu, .csv, .png, .pvd (a time series) or .raspen (to restart from); may repeat",
      collect,
    )
    .option("--initial <file>", "start from a .raspen or .csv file of an earlier run")
    .option("--probe <x,y>", "report the fields at a point; may repeat", collect)
    .option("--json", "print the report as JSON, alone on standard output")
    .option("-q, --quiet", "print no convergence table");
  addSolverFlags(addProblemFlags(command)).action((file: string, flags: Flags) =>
    solve(file, flags, terminal, environment),
  );
}
