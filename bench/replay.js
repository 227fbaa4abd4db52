// The most that any GPU can gain, for the table of docs/performance.md. It needs no GPU.
// After a build: node bench/replay.js [FILE [flags of raspen solve]]
//
// A run repeats bit for bit, and the host learns of the device only through readbacks. So a solve is recorded on any
// adapter, and run again on a device that takes no time and answers from the recording. What is left is the host's
// part.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { inRoot, timeCommand } from "./process.js";

const USUAL = [
  [inRoot("examples/forchheimer.toml"), "--cells", "1024x1024", "--threads", "2"],
  [inRoot("bench/problems/cube.toml"), "--cells", "64x64x64", "--threads", "2"],
  [inRoot("bench/problems/series.toml"), "--threads", "2"],
];
const REPEATS = 3;
const HOOKS = ["--import", new URL("tape.js", import.meta.url).href];

function measure(words, tape) {
  const solve = (backend, nodeFlags, variables) =>
    timeCommand(["solve", ...words, "--quiet", "--backend", backend], [], nodeFlags, variables);
  solve("webgpu", HOOKS, { RASPEN_RECORD: tape });
  const pairs = Array.from({ length: REPEATS }, () => [solve("webgpu", HOOKS, { RASPEN_REPLAY: tape }), solve("cpu")]);
  const [host, cpu] = [0, 1].map((side) => pairs.map((pair) => pair[side]).sort((a, b) => a.seconds - b.seconds)[0]);
  const { device, unknowns, iterations, time } = host.report;
  const perSolve = (bytes) => (bytes / unknowns / (time?.steps ?? 1)).toFixed(0);
  return [
    basename(words[0]),
    ...[cpu.seconds, host.seconds, host.seconds / cpu.seconds].map((figure) => figure.toFixed(2)),
    ...[device.bytesUp, device.bytesDown].map(perSolve),
    (device.readbacks / iterations).toFixed(0),
    (device.memoryBytes / unknowns).toFixed(0),
  ];
}

const folder = mkdtempSync(join(tmpdir(), "raspen-"));
try {
  console.log("| Problem | cpu, s | Host alone, s | Ratio | Bytes up | Bytes down | Readbacks | Device memory |");
  for (const words of process.argv.length > 2 ? [process.argv.slice(2)] : USUAL)
    console.log(`| ${measure(words, join(folder, "tape")).join(" | ")} |`);
} finally {
  rmSync(folder, { recursive: true });
}
