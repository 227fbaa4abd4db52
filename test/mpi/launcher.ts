import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { CLI, offline } from "../cli/raspen.js";

export const lacksOpenMpi = () =>
  !/Open MPI/.test(spawnSync("mpirun", ["--version"], { encoding: "utf8" }).stdout ?? "");

/** The ranks talk over shared memory, and the launcher adds no words of its own. */
const FLAGS = "--allow-run-as-root --oversubscribe --quiet --mca btl self,vader --mca oob_tcp_if_include lo".split(" ");
// Other tests share the cores, and a rank that spins would starve the one that it waits for.
FLAGS.push("--bind-to", "none", "--mca", "mpi_yield_when_idle", "1");
/** As in vitest.config.js. Every rank optimises the same code anew. */
const QUICK_OPTIMISER = "--no-turbo-inlining";
const HANG_SECONDS = 100;

/** The launcher's words for `ranks` processes of `raspen solve`. The options add flags of the launcher and of Node. */
export const solveOn = (ranks, line, { launcher = [], node = [] } = {}) => [
  ...["-n", String(ranks), ...launcher, process.execPath, QUICK_OPTIMISER, ...node],
  ...[CLI, "solve", ...line.split(" ")],
];

/** Starts one job of one or more groups of ranks. `done` resolves when it has ended. */
export function launch(cwd, ...groups) {
  const words = groups.flatMap((group, k) => (k === 0 ? group : [":", ...group]));
  const child = spawn("mpirun", [...FLAGS, "--timeout", String(HANG_SECONDS), ...words], { cwd, env: offline() });
  const text = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].on("data", (chunk) => (text[name] += chunk));
  const done = once(child, "close").then(([status]) => ({
    status,
    ...text,
    errors: text.stderr.match(/^error: .*/gm) ?? [],
  }));
  return { child, done };
}
