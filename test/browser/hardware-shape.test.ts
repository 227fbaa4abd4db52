import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { serveFolder } from "../../src/node/static-server.js";
import { launch, watchedPage } from "./chromium.js";

/**
 * The adapter poses as hardware, and so gets its kernels. They are held against `reference`, on hats and on a table.
 */
const SCRIPT = `import { solve } from "./dist/index.js";
const info = { vendor: "", architecture: "", description: "", device: "Pretend GPU" };
Object.defineProperty(GPUAdapter.prototype, "info", { get: () => info });
const problem = (K) => ({
  mesh: { size: [1, 1], cells: [16, 16] },
  solver: { subdomains: "2x2" },
  coefficients: { K },
  equations: {
    u: { flux: "-K * exp(u) * grad(u)", source: "v", boundary: [{ on: "left", value: "y" }] },
    v: { flux: "-grad(v)", source: "sin(u) - v^3", boundary: [{ on: "all", value: 0 }] },
  },
});
export const results = [];
for (const K of ["1 + x", "if(sin(20 * x) * sin(20 * y) > 0, 1000, 1)"]) {
  const [gpu, plain] = [await solve(problem(K), { backend: "webgpu" }), await solve(problem(K), { backend: "reference" })];
  const error = Math.max(...gpu.fields.u.values.map((value, i) => Math.abs(value - plain.fields.u.values[i])));
  results.push({ space: gpu.coarseSpace.kind, lanes: gpu.device.lanesPerSubdomain, notes: gpu.notes, error });
}`;
const EXPECTED = ["lattice", "algebraic"].map((space) => ({
  space,
  lanes: 64,
  notes: [],
  error: expect.closeTo(0, 8),
}));

const folder = mkdtempSync(join(tmpdir(), "raspen-"));
beforeAll(() => {
  cpSync("dist", join(folder, "dist"), { recursive: true });
  writeFileSync(join(folder, "solve.js"), SCRIPT);
  writeFileSync(join(folder, "index.html"), '<!doctype html><link rel="icon" href="data:,">');
  writeFileSync(join(folder, "deno.js"), 'console.log(JSON.stringify((await import("./solve.js")).results));');
});
afterAll(() => rmSync(folder, { recursive: true }));

test("the kernels for hardware run in Chromium", async () => {
  const [browser, server] = [await launch({ webgpu: true }), await serveFolder(folder, 0, {})];
  onTestFinished(() => browser.close().then(() => void server.close()));
  const { page, faults } = await watchedPage(browser, `http://localhost:${server.address().port}/`);
  expect(await page.evaluate('import("./solve.js").then(({ results }) => results)')).toEqual(EXPECTED);
  expect(faults).toEqual([]);
});

test("the kernels for hardware run under Deno, which has Firefox's shader compiler", () => {
  const args = [resolve("node_modules/deno/bin.cjs"), "run", "--unstable-webgpu", "--allow-read", "deno.js"];
  const env = { ...process.env, DENO_DIR: join(folder, "cache"), DENO_NO_UPDATE_CHECK: "1" };
  const { status, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: folder,
    env,
    encoding: "utf8",
    timeout: 110_000,
  });
  expect(status, stderr).toBe(0);
  expect(JSON.parse(stdout)).toEqual(EXPECTED);
});
