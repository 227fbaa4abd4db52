import { spawn } from "node:child_process";
import { once } from "node:events";
import { lstatSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { describeFailure } from "../../src/node/cli/exit.js";
import { CLI, PARABOLA, ROOT, scratch } from "./raspen.js";

const HEAT = `${PARABOLA.replace("source", 'storage = "u"\nsource')}[time]\nend = 1\nsteps = 4\n`;
const BRATU = join(ROOT, "examples/bratu.toml");
const posix = test.skipIf(process.platform === "win32");

test("the summary goes to standard output and the convergence table to standard error", () => {
  const { status, stdout, stderr } = scratch().run("solve p.toml --backend reference --probe 0.25 --out u.csv");
  expect(status).toBe(0);
  expect(stderr).toMatch(/step +residual +error +GMRES.*\n +1 /);
  for (const line of [
    /^Converged/,
    /Back end +reference, as it was asked/,
    /\nu +0 +1 /,
    /left +-4\n/,
    /\(0\.25\) +0\.75\n/,
    /Wrote u\.csv/,
  ])
    expect(stdout).toMatch(line);
});

test("flags beat the file, and --json --quiet prints the report alone", () => {
  const { run } = scratch({ "p.toml": `${PARABOLA}[solver]\nmethod = "aspin"\noverlap = 2\n` });
  const { stdout, stderr } = run(
    "solve p.toml --json --quiet --set c=1 --set c=-8 --cells 40 --method newton --levels 1 --subdomains 4 --no-line-search --probe 0.5",
  );
  const report = JSON.parse(stdout);
  expect(stderr).toBe("");
  expect(report).toMatchObject({
    converged: true,
    method: "newton",
    levels: 1,
    subdomains: 4,
    overlap: 2,
    mesh: { cells: 40 },
  });
  expect(report.probes).toEqual([{ point: [0.5], fields: { u: expect.closeTo(-2, 6) } }]);
});

test("--continuation ends at its last value", () => {
  const report = scratch().json("solve p.toml --continuation c=0,1,2");
  expect(report.continuation.map(({ value }) => value)).toEqual([0, 1, 2]);
  expect(report.fields.u.max).toBeCloseTo(0.5, 7);
});

test("--continuation follows a range downwards, and --out draws it", () => {
  const { json, read } = scratch();
  const { continuation, folds } = json("solve p.toml --continuation c=2..-1e-1 --out curve.svg");
  expect([continuation[0].value, continuation.at(-1).value, folds]).toEqual([2, -0.1, []]);
  expect(read("curve.svg")).toMatch(/^<svg.*>c<\/text>/s);
});

test("each format is written, and nothing else is left behind", () => {
  const { run, read, cwd } = scratch();
  expect(run("solve p.toml -o u.csv -o u.VTU -o u.png -o ./u.csv").status).toBe(0);
  expect(readdirSync(cwd).sort()).toEqual(["p.toml", "u.VTU", "u.csv", "u.png"]);
  const [header, ...rows] = read("u.csv").trim().split("\n");
  expect([header, rows.length]).toEqual(["x,u", 21]);
  for (const [x, u] of rows.map((row) => row.split(",").map(Number))) expect(u).toBeCloseTo(4 * x * (1 - x), 7);
  expect(read("u.VTU")).toContain("UnstructuredGrid");
  expect(read("u.png", "latin1").slice(1, 4)).toBe("PNG");
});

test("a .pvd lists the start and every time step", () => {
  const { run, read, cwd } = scratch({ "p.toml": HEAT });
  mkdirSync(join(cwd, "out"));
  expect(run("solve p.toml --out out/u.pvd").status).toBe(0);
  const frames = [...read("out/u.pvd").matchAll(/timestep="(.*?)".*file="(.*?)"/g)];
  expect(frames.map(([, time]) => Number(time))).toEqual([0, 0.25, 0.5, 0.75, 1]);
  expect(new Set(frames.map(([, , file]) => read(`out/${file}`))).size).toBe(5);
});

test("a failed run prints its report, keeps the last good answer, and can be taken up again", () => {
  const { run, read, json } = scratch({ "u.csv": "good" });
  const { status, stdout, stderr } = run(
    "solve --cells 16x16 --set lambda=6 --method newton --max-iterations 2 --json -o u.csv -o u.raspen",
    BRATU,
  );
  expect(status).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({ converged: false, reason: "max-iterations" });
  expect(stderr).toContain("Did not write u.csv; the last iterate is in u.unconverged.csv");
  expect(read("u.csv")).toBe("good");
  for (const file of ["u.raspen", "u.unconverged.csv"])
    expect(json(`solve --cells 16x16 --max-iterations 0 --initial ${file}`, BRATU).fields.u.max).toBe(
      JSON.parse(stdout).fields.u.max,
    );
  expect(run("solve --cells 16x16 --set lambda=6 --initial u.raspen --out u.raspen", BRATU).status).toBe(0);
  expect(json("solve --cells 16x16 --set lambda=6 --initial u.raspen", BRATU)).toMatchObject({
    converged: true,
    iterations: 0,
  });
});

test.each([
  ["", /Usage: raspen/],
  ["solv p.toml", /Did you mean solve/],
  ["solve", /missing required argument/],
  ["solve absent.toml", /absent\.toml: no such file/],
  ["solve typo.toml", /typo\.toml: equations\.u\.source, column 5: unknown name "C"\. Did you mean "c"/],
  ["solve p.toml --tolerence 1", /Did you mean --tolerance/],
  ["solve p.toml --method raspn", /--method cannot be "raspn"\. Did you mean "raspen"/],
  ["solve p.toml --max-iterations 1.5", /--max-iterations must be a whole number/],
  ["solve p.toml --relaxation 0.5", /--relaxation is for the methods/],
  ["solve p.toml --subdomains 500", /--subdomains 500: more/],
  ["solve p.toml --continuation d=1,2", /--continuation: unknown parameter "d"/],
  ["solve p.toml --continuation c=0...5", /--continuation must look like .*4\.\.7/],
  ["solve p.toml --out curve.svg", /needs --continuation/],
  ["solve p.toml --cells 8x8", /--cells must be a count above 0 for each axis/],
  ["solve p.toml --cells 99999999999", /--cells: .* limit/],
  ["solve p.toml --set c", /--set must look like/],
  ["solve p.toml --set c=1,5", /decimal point/],
  ["solve p.toml --probe 2", /--probe: .* outside the mesh/],
  ["solve p.toml --out u.vtk", /--out u\.vtk: .* Did you mean "\.vtu"/],
  ["solve p.toml --out u.pvd", /needs a \[time\] table/],
  ["solve p.toml --out absent/u.vtu", /cannot write absent\/u\.vtu: no such file or folder/],
  ["solve data.toml --out ./k.csv", /would overwrite an input/],
  ["solve p.toml --initial p.toml", /--initial p\.toml: this is neither/],
  ["solve p.toml --adapter imaginary", /no WebGPU adapter named "imaginary"/],
  ["info p.toml", /p\.toml: /],
])("raspen %s is refused before any step", (line, message) => {
  const { status, stdout, stderr } = scratch({
    "p.toml": PARABOLA,
    "typo.toml": PARABOLA.replace("2 * c", "2 * C"),
    "data.toml": `${PARABOLA}[coefficients]\nK = { file = "k.csv" }\n`,
    "k.csv": "1\n".repeat(20),
  }).run(line);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at |residual/m);
  expect([status, stdout]).toEqual([2, ""]);
});

test("running out of memory is told in plain words", () => {
  expect(() => {
    try {
      new Float64Array(2 ** 45).fill(1);
    } catch (error) {
      throw new Error(describeFailure(error));
    }
  }).toThrow(/not enough memory/);
});

posix("output goes through a link, which stays", () => {
  const { run, read, cwd } = scratch({ "p.toml": PARABOLA, "real.csv": "" });
  symlinkSync("real.csv", join(cwd, "link.csv"));
  run("solve p.toml --out link.csv");
  expect(lstatSync(join(cwd, "link.csv")).isSymbolicLink()).toBe(true);
  expect(read("real.csv")).toMatch(/^x,u\n/);
});

posix("Ctrl-C ends a run that would go on for hours, with its report and its restart file", async () => {
  const { cwd, read } = scratch({ "p.toml": HEAT.replace("end = 1\nsteps = 4", "end = 1e-3\nsteps = 1000000") });
  const child = spawn(process.execPath, [CLI, "solve", "p.toml", "--cells", "4000", "--json", "--out", "u.raspen"], {
    cwd,
  });
  const report = child.stdout.toArray();
  await once(child.stderr, "data");
  child.kill("SIGINT");
  expect((await once(child, "close"))[0]).toBe(1);
  expect(JSON.parse((await report).join(""))).toMatchObject({ converged: false, reason: "aborted" });
  expect(read("u.raspen")).toMatch(/^raspen-solution 1\n.*"converged":false/);
});

test("a reader that goes away does not cost the output files", async () => {
  const { cwd, read } = scratch();
  const child = spawn(process.execPath, [CLI, "solve", "p.toml", "--out", "u.csv"], { cwd });
  child.stdout.destroy();
  child.stderr.destroy();
  expect((await once(child, "close"))[0]).toBe(0);
  expect(read("u.csv")).toMatch(/^x,u\n/);
});

test("derived fields and integrals are printed, probed and written, and the files restart the solve", () => {
  const { run, json, read } = scratch({
    "p.toml": `${PARABOLA.replace("flux", "order = 2\nflux")}[outputs]\nq = "-grad(u)"\narea = { integral = "3 * u" }\n`,
  });
  const { stdout } = run("solve p.toml --probe 0.31 --out u.csv --out u.raspen");
  expect(stdout).toMatch(/Derived +min +max +mean\nq +-4 +4 /);
  expect(stdout).toMatch(/Integral +value\narea +2\n/);
  expect(stdout).toMatch(/Probe +u +q\n\(0\.31\) +0\.8556 +-1\.52\n/);
  expect(read("u.csv")).toMatch(/^x,u,q\n/);
  for (const file of ["u.csv", "u.raspen"]) expect(json(`solve p.toml --initial ${file}`).iterations).toBe(0);
});
