// Two single-thread ranks against one single-thread process, and where the replicated coarse solve stops scaling.
// After a build: node bench/mpi.js [--file examples/diffusion.toml] [--cells 2048x2048] [--ranks 2] [--runs 3] [--json]
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { inRoot, timeCommand } from "./process.js";

const { values: flags } = parseArgs({
  options: {
    file: { type: "string", default: inRoot("examples/diffusion.toml") },
    cells: { type: "string", default: "2048x2048" },
    ranks: { type: "string", default: "2" },
    runs: { type: "string", default: "3" },
    json: { type: "boolean", default: false },
  },
});

/** Ranks go unbound, like the single process, so that Node's compiler and collector have the same cores in both. */
const MPIRUN =
  "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca btl self,vader --mca oob_tcp_if_include lo".split(
    " ",
  );
/** The functions that order, factor and solve the coarse matrix. */
const COARSE_SOLVE = new Set(["SparseLU", "factor", "divide"]);

function solve(launcher, nodeFlags) {
  const words = ["solve", flags.file, "--cells", flags.cells, "--backend", "cpu", "--threads", "1", "--quiet"];
  return timeCommand(words, launcher, nodeFlags);
}

/** The share of one process's profile samples that lie in the coarse solve. */
function coarseShare() {
  const folder = mkdtempSync(join(tmpdir(), "raspen-profile-"));
  try {
    solve([], ["--cpu-prof", `--cpu-prof-dir=${folder}`, "--cpu-prof-name=profile"]);
    const { nodes, samples } = JSON.parse(readFileSync(join(folder, "profile"), "utf8"));
    const inside = new Set();
    // A profile lists each call before those that it made.
    for (const { id, callFrame, children = [] } of nodes)
      if (inside.has(id) || COARSE_SOLVE.has(callFrame.functionName))
        for (const each of [id, ...children]) inside.add(each);
    if (inside.size === 0) throw new Error("The profile names no function of the coarse solve.");
    return samples.filter((id) => inside.has(id)).length / samples.length;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function summarise(runs) {
  const median = (key) => runs.map((run) => run[key]).sort((a, b) => a - b)[runs.length >> 1];
  const { ranks, iterations } = runs[0].report;
  return { ranks, iterations, seconds: median("seconds"), megabytes: median("megabytes") };
}

const pairs = Array.from({ length: Number(flags.runs) }, () => [solve([]), solve([...MPIRUN, "-n", flags.ranks])]);
const [alone, shared] = [0, 1].map((side) => summarise(pairs.map((pair) => pair[side])));
const { unknowns, coarseSpace } = pairs[0][0].report;
const share = coarseShare();
const ratios = { time: shared.seconds / alone.seconds, memory: shared.megabytes / alone.megabytes };
const coarse = { unknowns: coarseSpace.unknowns, share, modelledRanksAtHalf: Math.round((1 - share) / share) };

if (flags.json) console.log(JSON.stringify({ unknowns, alone, shared, ratios, coarse }, undefined, 2));
else {
  console.log(`${unknowns} unknowns, a thread per process, medians of ${flags.runs} run(s)`);
  for (const { ranks, iterations, seconds, megabytes } of [alone, shared])
    console.log(
      `${ranks} rank(s): ${iterations} outer steps, ${seconds.toFixed(2)} s, peak ${megabytes.toFixed(0)} MB`,
    );
  console.log(`Ratios: time ${ratios.time.toFixed(2)}, memory ${ratios.memory.toFixed(2)}`);
  console.log(
    `The replicated solve of ${coarse.unknowns} coarse unknowns is ${(100 * share).toFixed(1)}% of one process's time.`,
  );
  console.log(
    `Model, not measured: if all else scaled perfectly, it would be half the time at ${coarse.modelledRanksAtHalf} ranks.`,
  );
}
