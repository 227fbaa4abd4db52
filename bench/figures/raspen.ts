import type { Report } from "../../src/run/reporting/report.js";
import type { Case } from "./problems.js";
import { CORES, type Command, MPIRUN, measure, type Run } from "./process.js";

const TELL_PEAK =
  "data:text/javascript,import{isMainThread}from'node:worker_threads';" +
  "if(isMainThread)process.on('exit',()=>console.error('peak '+process.resourceUsage().maxRSS))";

/** The built `raspen solve`, made to tell its peak memory. */
export function solving({ file, cells }: Case, flags: string, nodeFlags: readonly string[] = []): Command {
  const options = `--json --quiet ${flags}${cells ? ` --cells ${cells.join("x")}` : ""}`.split(" ");
  return { words: [process.execPath, "--import", TELL_PEAK, ...nodeFlags, "dist/cli.js", "solve", file, ...options] };
}

export function onCpu(problem: Case, { method = "raspen", threads = CORES } = {}): Run<Report> {
  const flags = `--backend cpu --method ${method} --threads ${threads}`;
  return measure(`${problem.title}, ${flags}`, solving(problem, flags));
}

/** Ranks go unbound, like a single process, so that Node's compiler and collector have the same cores in both. */
export function onRanks(problem: Case): Run<Report> {
  const { words } = solving(problem, "--backend cpu --method raspen --threads 1");
  return measure(`${problem.title}, ${CORES} ranks`, { words: [...MPIRUN, "--bind-to", "none", ...words] });
}
