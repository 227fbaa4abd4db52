// A run repeats bit for bit, and the host learns of the device only through readbacks. So a solve is recorded on any
// adapter, and run again on a device that takes no time and answers from the recording.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Report } from "../../src/run/reporting/report.js";
import type { Case } from "./problems.js";
import { CORES, execute, measure, type Run } from "./process.js";
import { solving } from "./raspen.js";

/** The host's part of a solve on `webgpu`, which bounds what any GPU can gain. */
export function hostAlone(problem: Case): Run<Report> {
  const folder = mkdtempSync(join(tmpdir(), "raspen-"));
  const tape = join(folder, "tape");
  const command = solving(problem, `--backend webgpu --threads ${CORES}`, ["--import", "./bench/figures/tape.js"]);
  try {
    execute({ ...command, variables: { RASPEN_RECORD: tape } });
    return measure(`${problem.title}, replayed`, { ...command, variables: { RASPEN_REPLAY: tape } });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
