import { createRequire } from "node:module";
import { basename, extname } from "node:path";
import type { Command } from "commander";
import { InputError } from "../../common/errors.js";
import { positive, validate, whole } from "../../problem/validation.js";
import { benchmark, type Runner, type Sweep, type Timing } from "../../run/studies/benchmark.js";
import { crossovers } from "../../run/studies/crossovers.js";
import { NODE_ENVIRONMENT } from "../environment.js";
import { availableDevices, readBackend } from "./backends-flag.js";
import { formatTimings, plotTimings, runnerLabel } from "./bench-views.js";
import { EXIT } from "./exit.js";
import { numberOrText, readNumbers } from "./flag-values.js";
import { abortOnInterrupt } from "./interrupt.js";
import { checkPlotPath } from "./out-path.js";
import { blaming, loadProblem } from "./problem-flags.js";
import { addSolverFlags, readSolverFlags, type SolverFlags } from "./solver-flags.js";
import type { Terminal } from "./terminal.js";

interface Flags extends SolverFlags {
  readonly sizes: string;
  readonly repeats: string;
  readonly budget: string;
  readonly backends?: string;
  readonly out: string;
  readonly json?: boolean;
}

const USUAL_PROBLEMS = ["diffusion", "forchheimer"];

function readSweep({ sizes, repeats, budget }: Flags): Sweep {
  const edges = readNumbers("--sizes", sizes);
  for (const edge of edges) validate(whole(1), edge, "--sizes");
  validate(whole(1, 100), numberOrText(repeats), "--repeats");
  validate(positive, numberOrText(budget), "--budget");
  return {
    sizes: edges.map((edge) => edge * edge).sort((a, b) => a - b),
    repeats: Number(repeats),
    budgetSeconds: Number(budget),
  };
}

/** The devices that run here and are asked for, with `cpu` first as the one that answers are held against. */
async function readRunners(text?: string): Promise<Runner[]> {
  const wanted = text?.split(",").map(readBackend);
  const devices = await availableDevices();
  const matching = ({ backend, adapter = "" }: Pick<Runner, "backend" | "adapter">): typeof devices =>
    devices.filter((device) => device.backend === backend && device.name.toLowerCase().includes(adapter.toLowerCase()));
  const absent = wanted?.find((choice) => matching(choice).length === 0);
  if (absent)
    throw new InputError(`--backends: ${absent.adapter ?? absent.backend} does not run here. See "raspen devices".`);
  return [...new Set(wanted?.flatMap(matching) ?? devices)]
    .sort((a, b) => Number(b.backend === "cpu") - Number(a.backend === "cpu"))
    .map(({ backend, name, software }) => ({
      backend,
      adapter: backend === "webgpu" ? name : undefined,
      name: backend === "webgpu" ? `webgpu on ${name}` : backend,
      kind: backend === "cpu" || backend === "reference" ? "cpu" : software ? "software" : "gpu",
    }));
}

async function run(given: readonly string[], flags: Flags, terminal: Terminal): Promise<void> {
  const { resolve } = createRequire(import.meta.url);
  const files = given.length > 0 ? given : USUAL_PROBLEMS.map((name) => resolve(`raspen/examples/${name}.toml`));
  const [settings, sweep, runners] = [readSolverFlags(flags), readSweep(flags), await readRunners(flags.backends)];
  const loaded = await Promise.all(files.map((file) => loadProblem(file, {})));
  await checkPlotPath(
    flags.out,
    loaded.flatMap(({ inputs }) => inputs),
    terminal,
  );
  const controller = new AbortController();
  abortOnInterrupt(controller);
  const timings: Timing[] = [];
  for (const [k, { problem, directory }] of loaded.entries()) {
    const shared = { ...settings, directory, signal: controller.signal };
    await blaming(files[k], flags, async () => {
      for await (const row of benchmark(
        basename(files[k], extname(files[k])),
        problem,
        runners,
        sweep,
        shared,
        NODE_ENVIRONMENT,
      )) {
        timings.push(row);
        terminal.log(
          `${row.problem} ${row.cells.join("x")}, ${runnerLabel(row)}: ${row.failure ?? `${row.seconds?.total.toFixed(3)} s`}`,
        );
      }
    });
  }
  process.exitCode = controller.signal.aborted || timings.some((row) => row.failure) ? EXIT.notConverged : EXIT.success;
  if (flags.json) terminal.printJson({ repeats: sweep.repeats, timings, crossovers: crossovers(timings) });
  else terminal.print(formatTimings(timings, sweep.repeats));
  if (timings.length === 0) return;
  await terminal.write(flags.out, () => plotTimings(timings));
  terminal.log(`Wrote ${flags.out}`);
}

export function register(program: Command, terminal: Terminal): void {
  const command = program
    .command("bench")
    .description("time every back end that runs here over a sweep of sizes: CPU against GPU")
    .argument("[files...]", "problems (default: the paper's diffusion and Forchheimer problems)")
    .option("--sizes <list>", "for each n, a box is cut into about n x n cells in all", "32,64,128,256,512,1024")
    .option("--repeats <count>", "timed runs after the warm-up", "3")
    .option("--budget <seconds>", "a back end skips the sizes at which one run would take longer", "6")
    .option("--backends <list>", "such as cpu,webgpu:llvmpipe (default: all)")
    .option("-o, --out <file>", "the plot, as .svg", "bench.svg")
    .option("--json", "print JSON, alone on standard output");
  addSolverFlags(command, ["backend", "adapter"]).action((files: string[], flags: Flags) =>
    run(files, flags, terminal),
  );
}
