import { basename } from "node:path";
import type { Command } from "commander";
import { InputError } from "../../common/errors.js";
import { quote } from "../../common/suggest.js";
import type { Method } from "../../problem/problem.js";
import { SETTINGS } from "../../problem/schema.js";
import { validate } from "../../problem/validation.js";
import { type ComparisonRow, type Contender, compare, USUAL_METHODS } from "../../run/studies/compare.js";
import { longestSteps, STEP_METHODS, USUAL_STEP_LIMIT } from "../../run/studies/longest-step.js";
import { NODE_ENVIRONMENT } from "../environment.js";
import { availableDevices, readBackend } from "./backends-flag.js";
import { formatComparison, formatLongestSteps, plotComparison, rowName } from "./comparison-views.js";
import { EXIT } from "./exit.js";
import { abortOnInterrupt } from "./interrupt.js";
import { checkPlotPath } from "./out-path.js";
import { addProblemFlags, blaming, loadProblem, type ProblemFlags } from "./problem-flags.js";
import { addSolverFlags, readSolverFlags, type SolverFlags } from "./solver-flags.js";
import type { Terminal } from "./terminal.js";

interface Flags extends SolverFlags, ProblemFlags {
  readonly methods?: string;
  readonly backends?: string;
  readonly longestStep?: boolean;
  readonly out?: string;
  readonly json?: boolean;
}

const VARIANTS: ReadonlyMap<string, Contender> = new Map([
  ["1", { levels: 1 }],
  ["2", { levels: 2 }],
  ["undamped", { lineSearch: false }],
]);

/** Reads "raspen", "aspin:1" or "newton:1:undamped". */
function readMethod(text: string): Contender {
  const [method, ...variants] = text.trim().split(":");
  validate(SETTINGS.method, method, "--methods");
  const contender: Contender = { method: method as Method, ...(method === "newton" && { lineSearch: true }) };
  for (const variant of variants) {
    if (!VARIANTS.has(variant))
      throw new InputError(`--methods: a method may be followed by :1, :2 or :undamped, not ${quote(`:${variant}`)}.`);
    Object.assign(contender, VARIANTS.get(variant));
  }
  return contender;
}

async function readBackends(text: string): Promise<Contender[]> {
  if (text !== "all") return text.split(",").map(readBackend);
  const devices = await availableDevices();
  return devices.map(({ backend, name }) => (backend === "webgpu" ? { backend, adapter: name } : { backend }));
}

async function readContenders({ methods, backends, method, longestStep }: Flags): Promise<Contender[]> {
  if (method !== undefined && (methods !== undefined || backends === undefined))
    throw new InputError("--method goes with --backends alone. List the methods to compare in --methods.");
  const usual = longestStep ? STEP_METHODS : USUAL_METHODS;
  const ways = methods?.split(",").map(readMethod) ?? (backends === undefined ? usual : [{}]);
  const places = backends === undefined ? [{}] : await readBackends(backends);
  return ways.flatMap((way) => places.map((place) => ({ ...way, ...place })));
}

/** What is measured of each contender, and how the rows are shown. */
interface Study<Row> {
  measure(...given: Parameters<typeof compare>): AsyncGenerator<Row>;
  format(rows: readonly Row[]): string;
}

async function run<Row extends ComparisonRow>(
  study: Study<Row>,
  file: string,
  flags: Flags,
  terminal: Terminal,
): Promise<void> {
  const settings = readSolverFlags(flags);
  const contenders = await readContenders(flags);
  const { problem, directory, inputs } = await loadProblem(file, flags);
  if (flags.out !== undefined) await checkPlotPath(flags.out, inputs, terminal);

  const controller = new AbortController();
  abortOnInterrupt(controller);
  const shared = { ...settings, directory, signal: controller.signal };
  const rows: Row[] = [];
  await blaming(file, flags, async () => {
    for await (const row of study.measure(problem, contenders, shared, NODE_ENVIRONMENT)) {
      rows.push(row);
      terminal.log(`${rowName(row, rows)}: ${row.reason}`);
    }
  });
  for (const note of new Set(rows.flatMap((row) => row.notes))) terminal.warn(note);
  process.exitCode = rows.some((row) => row.converged) && !controller.signal.aborted ? EXIT.success : EXIT.notConverged;
  if (flags.json) terminal.printJson(rows);
  else terminal.print(study.format(rows));
  if (flags.out !== undefined) await terminal.write(flags.out, () => plotComparison(rows, basename(file)));
}

export function register(program: Command, terminal: Terminal): void {
  const command = program
    .command("compare")
    .description("compare methods or back ends on the problem in a file")
    .argument("<file>", "a problem, in TOML or JSON")
    .option("--methods <list>", "such as raspen,aspin:1,newton:undamped (default: RASPEN, ASPIN and both Newtons)")
    .option("--backends <list>", "such as cpu,webgpu:llvmpipe, or all")
    .option(
      "--longest-step",
      `find each one's longest time step, within --max-iterations (default: ${USUAL_STEP_LIMIT})`,
    )
    .option("-o, --out <file>", "write a convergence plot as .svg")
    .option("--json", "print the rows as JSON, alone on standard output");
  addSolverFlags(addProblemFlags(command), ["lineSearch"]).action((file: string, flags: Flags) =>
    flags.longestStep
      ? run({ measure: longestSteps, format: formatLongestSteps }, file, flags, terminal)
      : run({ measure: compare, format: formatComparison }, file, flags, terminal),
  );
}
