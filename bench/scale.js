// Whole-process time and peak memory of `cpu` on two threads, for the tables of docs/performance.md.
// After a build: node bench/scale.js [MESH], where MESH is from `gmsh -2 -bin bench/problems/square.geo`.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseProblem } from "../dist/node.js";
import { inRoot, timeCommand } from "./process.js";

const BENCHMARKS = ["diffusion", "forchheimer", "bratu", "plaplace"];
const example = (name) => inRoot(`examples/${name}.toml`);
const betterOfTwo = (words) => [timeCommand(words), timeCommand(words)].sort((a, b) => a.seconds - b.seconds)[0];

function row(label, file, flags = "") {
  const words = ["solve", file, ...`--backend cpu --threads 2 --quiet ${flags}`.trim().split(" ")];
  const { seconds, megabytes, report } = betterOfTwo(words);
  const work = `${report.iterations}/${report.linearSolves}`;
  const times = `${seconds.toFixed(2)} s | set-up ${report.seconds.setup.toFixed(2)} s`;
  console.log(
    `| ${label} | ${report.unknowns} | ${work} | ${times} | ${megabytes.toFixed(0)} MB | ${report.recovery} |`,
  );
}

for (const name of BENCHMARKS)
  for (const method of ["raspen", "newton"])
    row(`${name}, ${method}`, example(name), `--cells 1024x1024 --method ${method}`);
row("diffusion", example("diffusion"), "--cells 2048x2048");
for (const name of ["cube", "joule"]) row(name, inRoot(`bench/problems/${name}.toml`));

if (process.argv[2]) {
  const [mesh, folder] = [resolve(process.argv[2]), mkdtempSync(join(tmpdir(), "raspen-"))];
  for (const name of ["diffusion", "plaplace"]) {
    const file = join(folder, `${name}.json`);
    writeFileSync(file, JSON.stringify({ ...parseProblem(readFileSync(example(name))), mesh: { file: mesh } }));
    row(`${name}, Gmsh`, file);
  }
  rmSync(folder, { recursive: true });
}
