import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { progressBar } from "../../src/node/cli/progress-bar.js";
import { CLI, PARABOLA, scratch } from "./raspen.js";

const heat = (time) =>
  `${PARABOLA.replace('source = "2 * c"', 'storage = "u + u^3"\nsource = "c * sin(9 * t)"')}[time]\n${time}\n`;
const framesOf = (index) => Array.from(index.matchAll(/timestep="(.*?)".*file="(.*?)"/g), ([, t, file]) => [+t, file]);

test("a run that is killed goes on from its checkpoint, to the answer, frames and series of an unbroken one", async () => {
  const { cwd, json, read } = scratch({ "p.toml": heat("end = 1\nsteps = 30\ntolerance = 1e-2") });
  const line = "solve p.toml --backend cpu --quiet --probe 0.5 --out u.pvd";
  const child = spawn(process.execPath, [CLI, ...line.split(" "), "--checkpoint-every", "0"], { cwd });
  while (!existsSync(join(cwd, "u_0003.vtu")) && child.exitCode === null) await sleep(2);
  child.kill("SIGKILL");
  expect((await once(child, "close"))[1]).toBe("SIGKILL");
  expect(read("u.pvd")).toMatch(/<\/VTKFile>\n$/);
  for (const [, file] of framesOf(read("u.pvd"))) expect(read(file)).toMatch(/<\/VTKFile>\s*$/);

  const resumed = json(`${line} --resume u.checkpoint.raspen --series s.csv`);
  const unbroken = json(line.replace("u.pvd", "whole.pvd"));
  expect(resumed.iterations).toBeLessThan(unbroken.iterations);
  expect(resumed.time.steps).toBe(unbroken.time.steps);
  for (const [k, { probes }] of unbroken.time.series.entries())
    expect(resumed.time.series[k].probes[0].fields.u).toBeCloseTo(probes[0].fields.u, 8);
  expect(read("u.pvd")).toBe(read("whole.pvd").replaceAll("whole", "u"));
  expect(read("s.csv").trim().split("\n")).toHaveLength(32);
  expect(readdirSync(cwd).filter((name) => name.endsWith(".raspen"))).toEqual([]);
});

test("a frame that cannot be written costs neither the other files nor the report, and can be made again", () => {
  const { cwd, run, read } = scratch({ "p.toml": heat("end = 3\nsteps = 3") });
  mkdirSync(join(cwd, "u_0002.vtu"));
  const line = "solve p.toml --backend cpu --checkpoint-every 0 --out u.pvd --out u.raspen";
  const { status, stdout, stderr } = run(`${line} --json --out u.csv --series s.svg`);
  expect([status, JSON.parse(stdout).converged]).toEqual([2, true]);
  expect(stderr).toMatch(/error: u\.pvd lacks 1 frame: cannot write u_0002\.vtu/);
  expect(stderr).not.toContain("\r");
  expect(framesOf(read("u.pvd")).map(([t]) => t)).toEqual([0, 1, 3]);
  expect([read("u.csv").slice(0, 4), read("s.svg").slice(0, 4)]).toEqual(["x,u\n", "<svg"]);

  rmdirSync(join(cwd, "u_0002.vtu"));
  expect(run(`${line} ${/--resume \S+/.exec(stderr)[0]}`).status).toBe(0);
  expect(framesOf(read("u.pvd"))).toEqual([0, 1, 2, 3].map((t) => [t, `u_000${t}.vtu`]));
});

test("the progress bar tells the time left from the recent pace", () => {
  let [line, seconds] = ["", 0];
  const draw = progressBar({ status: (text) => (line = text) }, { start: 100, end: 500 }, () => seconds);
  for (; seconds <= 200; seconds++) draw({ time: 100 + Math.max(0, seconds - 100) });
  expect(line).toBe("[######------------------] 25%  t = 200  5 min left");
});
