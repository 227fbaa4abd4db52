import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import type { Server } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { solve } from "../../src/node/index.js";
import { serveFolder } from "../../src/node/static-server.js";
import { launch, watchedPage } from "../browser/chromium.js";
import { coupled, difference, diffusion, everyFunction } from "../support/problems.js";

// In Node gpu.js computes in float64, so only a browser tries the kernels as float32 shaders.

const PAGES = {
  script: '<script src="gpu.js"></script>',
  map: '<script type="importmap">{ "imports": { "gpu.js": "./gpu.js" } }</script>',
  none: "",
};
const SOLVER = `<script type="module">
import { solve } from "./dist/index.js";
window.run = (problem, options) =>
  solve(problem, { backend: "gpujs", tolerance: 1e-11, ...options }).then(
    ({ fields, mode, adapter, iterations }) => ({
      mode, adapter, iterations, values: Object.values(fields).map(({ values }) => [...values]),
    }),
    ({ name, message }) => ({ name, message }),
  );
</script>`;

const folder = mkdtempSync(join(tmpdir(), "raspen-"));
let browser: Browser;
let server: Server;

beforeAll(async () => {
  cpSync("dist", join(folder, "dist"), { recursive: true });
  cpSync("node_modules/gpu.js/dist/gpu-browser.min.js", join(folder, "gpu.js"));
  for (const [name, loader] of Object.entries(PAGES))
    writeFileSync(join(folder, `${name}.html`), `<!doctype html><link rel="icon" href="data:,">${loader}${SOLVER}`);
  [browser, server] = await Promise.all([launch({ webgpu: false }), serveFolder(folder, 0, {})]);
});
afterAll(async () => {
  await browser?.close();
  server?.close();
  rmSync(folder, { recursive: true });
});

async function onPage(name, work, argument) {
  const { page, faults } = await watchedPage(browser, `http://localhost:${server.address().port}/${name}.html`);
  const result = await page.evaluate(work, argument);
  expect(faults).toEqual([]);
  await page.close();
  return result;
}

const specialFunctions = {
  mesh: { size: [1], cells: [20] },
  tables: { k: { x: [0, 0.2, 0.5, 0.6, 1], y: [1, 3, 2, 2, 9] } },
  equations: {
    u: {
      flux: "-0.01 * grad(u)",
      source:
        "9 * x - k(u) - asin(u) + acos(u) - atan(3 * u) - asinh(u) - acosh(2 + u) - atanh(u) - expm1(u) - log1p(u) - log10(2 + u) - erf(u) + erfc(u) + floor(u / 9 + 1.5)",
      initial: 0.1,
    },
  },
};

test.each([
  { name: "special functions and a table", page: "script", problem: specialFunctions },
  { name: "every function", page: "script", problem: everyFunction },
  { name: "two fields in SI units", page: "map", problem: coupled([20, 18]) },
])("WebGL2 reaches float64 answers: $name, loaded by $page", async ({ page, problem }) => {
  const expected = await solve(problem, { backend: "reference", tolerance: 1e-11 });
  const result = await onPage(page, (given) => run(given), problem);
  expect(result).toMatchObject({ mode: "webgl2", adapter: { software: true } });
  expect(result.iterations).toBeLessThanOrEqual(expected.iterations + 1);
  Object.values(expected.fields).forEach(({ values }, k) => {
    expect(difference(result.values[k], values)).toBeLessThan(1e-10);
  });
});

test("a lost WebGL context is reported", async () => {
  const lose = (problem) => {
    const contexts = new Set();
    const { drawArrays } = WebGL2RenderingContext.prototype;
    WebGL2RenderingContext.prototype.drawArrays = function (...args) {
      contexts.add(this);
      drawArrays.apply(this, args);
    };
    return run(problem, { onProgress: () => [...contexts].at(-1).getExtension("WEBGL_lose_context").loseContext() });
  };
  expect(await onPage("script", lose, diffusion([16, 16]))).toEqual({
    name: "BackendError",
    message: "the WebGL context was lost",
  });
});

test("a page without gpu.js is told so", async () => {
  expect(await onPage("none", (problem) => run(problem), diffusion([4, 4]))).toEqual({
    name: "BackendError",
    message: expect.stringContaining('"gpu.js" did not load'),
  });
});
