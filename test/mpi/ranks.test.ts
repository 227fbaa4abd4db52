import { once } from "node:events";
import { cpSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { reportOf } from "../cli/in-process.js";
import { PARABOLA, ROOT, scratch } from "../cli/raspen.js";
import { lacksOpenMpi, launch, solveOn } from "./launcher.js";

function withExamples(files) {
  const folder = scratch(files);
  cpSync(join(ROOT, "examples"), folder.cwd, { recursive: true });
  return folder;
}

const numbersOf = (csv) => csv.trim().split(/[,\n]/).map(Number).filter(Number.isFinite);
const leavesOf = (data) => (typeof data === "number" ? [data] : Object.values(data ?? {}).flatMap(leavesOf));
const peak = (values) => values.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
const gap = (a, b) => peak(a.map((x, k) => x - b[k])) / (peak(a) || 1);

/** A gradient in a source widens the stencil of finite volumes. */
const WIDE = `[mesh]
size = [1, 1, 1]
cells = [12, 12, 14]
scheme = "fv"
[equations.u]
flux = "-(1 + u^2) * grad(u)"
source = "1 + x * dz(u)"
boundary = [{ on = "left", value = "y" }, { on = "front", inflow = "1 - u" }]
`;

/** Its notes, derived field, integrals and probe are each put together from all ranks. */
const REPORTED = `[mesh]
size = [1, 2]
cells = [26, 22]
[coefficients]
K = "1 + x * y + random(1)"
[equations.u]
flux = "-0.004 * K * grad(u) + [1, 0.2] * u"
initial = "K / 10"
boundary = [{ on = "left", value = "y" }, { on = "bottom", value = "x" }, { on = "top", inflow = "-0.2 * u" }]
[outputs]
q = "K * grad(u)"
stored = { integral = "K * u^2" }
edge = { integral = "u", on = "right" }
`;

describe.skipIf(lacksOpenMpi())("on real ranks", () => {
  test.for([
    [4, "reported.toml --subdomains 4x3 --probe 0.5,0.7"],
    [2, "bratu.toml --cells 256x256"],
    [3, "thermistor.toml --method aspin"],
    [2, "richards.toml --cells 20x20 --method newton"],
    [2, "cavity.toml --cells 16x16 --set Re=100"],
    [2, "obstacle.toml --cells 32x32"],
    [2, "five-spot.toml --cells 16x16 --subdomains 4"],
    [2, "wide.toml --method aspen --levels 1"],
    [3, "diffusion.toml --cells 16x16 --subdomains 4x4 --strategy paper --backend reference"],
    [2, "channels.toml --cells 24x48 --continuation beta=0,1"],
    [2, "fold.toml --cells 6x6 --subdomains 2x2 --continuation lambda=6.5..10"],
    [2, "diffusion.toml --cells 12x12 --subdomains 3x3 --method as --tolerance 1e-4"],
  ])("%i ranks take one process's steps to its answer: %s", async ([ranks, line]) => {
    const { cwd, read } = withExamples({ "wide.toml": WIDE, "reported.toml": REPORTED });
    const alone = await reportOf(cwd, `${line} --out alone.csv`);
    const { status, stdout, stderr } = await launch(cwd, solveOn(ranks, `${line} --json --out shared.csv`)).done;
    expect(status, stderr).toBe(0);
    const shared = JSON.parse(stdout);
    const { iterations, linearSolves, subdomains, coarseSpace, precision, recovery } = alone;
    expect(shared).toMatchObject({ ranks, iterations, linearSolves, subdomains, precision, recovery });
    expect(shared.coarseSpace).toEqual(coarseSpace);
    expect(stderr.match(/step +residual/g)).toHaveLength(1);
    expect(gap(numbersOf(read("alone.csv")), numbersOf(read("shared.csv")))).toBeLessThan(1e-10);
    const flows = (report) => Object.values(report.flows).flatMap(Object.values);
    expect(gap(flows(alone), flows(shared))).toBeLessThan(1e-7);
    const figures = (report) => leavesOf([report.fields, report.derived, report.outputs, report.probes]);
    expect(gap(figures(alone), figures(shared))).toBeLessThan(1e-9);
    expect(shared.notes).toEqual(alone.notes);
  });

  test("WebGPU ranks take one process's steps", async ({ skip }) => {
    const { cwd, run } = withExamples();
    const line = "diffusion.toml --cells 30x30 --backend webgpu --json";
    const alone = run(`solve ${line}`);
    skip(alone.stderr.includes("no WebGPU adapter"));
    const { iterations, fields } = JSON.parse(alone.stdout);
    const shared = JSON.parse((await launch(cwd, solveOn(2, line)).done).stdout);
    expect(shared).toMatchObject({ converged: true, backend: "webgpu", iterations });
    expect(shared.fields.u.mean).toBeCloseTo(fields.u.mean, 8);
  });

  test("the audit of an unfinished solve finds no fault in sound devices", async () => {
    const { cwd } = withExamples();
    const line = "plaplace.toml --cells 12x12 --subdomains 2x2 --backend gpujs --max-iterations 1 --json";
    const { status, stdout, stderr } = await launch(cwd, solveOn(2, line)).done;
    expect(status, stderr).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({ reason: "max-iterations", backend: "gpujs" });
  });

  test("every recovery fails as in one process, where there is no solution", async () => {
    const { cwd } = withExamples();
    const line = "bratu.toml --cells 10x10 --subdomains 2x2 --set lambda=9 --quiet";
    const { reason, recovery } = await reportOf(cwd, line);
    const { status, stdout, errors } = await launch(cwd, solveOn(2, `${line} --json`)).done;
    // Which steps of a diverging iteration are shortened is a matter of rounding.
    const rungs = (list) => list.filter((name) => !/^unfinished| steps$/.test(name));
    const shared = JSON.parse(stdout);
    expect(recovery).toContain("ramped data");
    expect([shared.converged, shared.reason, rungs(shared.recovery)]).toEqual([false, reason, rungs(recovery)]);
    expect([status, errors]).toEqual([1, [expect.stringMatching(/worst at \(x, y\).*may have no solution/)]]);
  });

  test("the default count of subdomains rises to the ranks'", async () => {
    const { stdout } = await launch(scratch().cwd, solveOn(3, "p.toml --json --probe 0.5")).done;
    const { subdomains, probes } = JSON.parse(stdout);
    expect(subdomains).toBe(3);
    expect(probes[0].fields.u).toBeCloseTo(1, 8);
  });

  const NO_SIMD = { node: ["--import", "data:text/javascript,WebAssembly.compile=()=>Promise.reject(Error('no'))"] };

  test("auto falls back on all ranks if the back end fails on one", async () => {
    const line = "p.toml --json --probe 0.5";
    const { stdout, stderr } = await launch(scratch().cwd, solveOn(1, line), solveOn(1, line, NO_SIMD)).done;
    const report = JSON.parse(stdout);
    expect(report).toMatchObject({ converged: true, ranks: 2, backend: "reference" });
    expect(report.probes[0].fields.u).toBeCloseTo(1, 8);
    expect(stderr.match(/cpu failed: on rank 1/g)).toHaveLength(1);
  });

  test.for([
    ["a bad flag", "p.toml --metod newton", {}, /unknown option/],
    ["too few subdomains", "p.toml --subdomains 1", {}, /1 cannot be shared among 2 ranks/],
    ["an output that rank 0 cannot write", "p.toml --out none/u.csv", {}, /none\/u\.csv/],
    ["a file that one rank lacks", "p.toml", { launcher: ["--wdir", "empty"] }, /on rank 1: .*p\.toml/],
    ["a named back end that fails on one rank", "p.toml --backend cpu", NO_SIMD, /on rank 1: the cpu back end/],
  ])("%s ends all ranks with one message", async ([, line, second, message]) => {
    const { cwd } = scratch();
    mkdirSync(join(cwd, "empty"));
    const { status, stdout, errors } = await launch(cwd, solveOn(1, line), solveOn(1, line, second)).done;
    expect([status, stdout, errors]).toEqual([2, "", [expect.stringMatching(message)]]);
  });

  test("ranks that were given different problems stop", async () => {
    const job = launch(scratch().cwd, solveOn(1, "p.toml --levels 1"), solveOn(1, "p.toml"));
    expect(await job.done).toMatchObject({ status: 2, errors: [expect.stringMatching(/out of step/)] });
  });

  test("a launch without the library is refused once", async () => {
    const { cwd } = scratch();
    const lacking = { launcher: ["-x", "RASPEN_MPI_LIBRARY=./none.so"] };
    const { status, errors } = await launch(cwd, solveOn(3, "p.toml --out u.csv", lacking)).done;
    expect([status, errors]).toEqual([2, [expect.stringMatching(/MPI launch.*none\.so did not load/)]]);
    expect(readdirSync(cwd)).toEqual(["p.toml"]);
  });

  test("an interrupt of one rank stops all, and the last iterate is saved", async () => {
    const endless = `${PARABOLA.replace("source", 'storage = "u"\nsource')}[time]\nend = 1\nsteps = 100000\n`;
    const { cwd, read } = scratch({ "p.toml": endless });
    const line = "p.toml --json --out u.raspen";
    const tellPid = "import{writeFileSync as w}from'node:fs';w('pid',String(process.pid))";
    const job = launch(
      cwd,
      solveOn(1, line),
      solveOn(1, line, { node: ["--import", `data:text/javascript,${tellPid}`] }),
    );
    await once(job.child.stderr, "data");
    process.kill(Number(read("pid")), "SIGINT");
    const { status, stdout, errors } = await job.done;
    expect([status, errors]).toEqual([1, ["error: The solve was stopped."]]);
    expect(JSON.parse(stdout)).toMatchObject({ reason: "aborted", ranks: 2 });
    expect(read("u.raspen")).toMatch(/"converged":false/);
  });
});
