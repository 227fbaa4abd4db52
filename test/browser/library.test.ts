import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ISOLATION, serveFolder } from "../../src/node/static-server.js";
import { launch, watchedPage } from "./chromium.js";

/** The answer of -div((1 + u) grad u) = 0 has u + u^2 / 2 linear in x, and the nodes of a fine box are close to it. */
const PAGE = `<!doctype html><link rel="icon" href="data:,"><script type="module">
import { solve } from "./dist/index.js";
window.solved = solve(
  {
    mesh: { size: [1, 1], cells: [160, 160] },
    equations: { u: { flux: "-(1 + u) * grad(u)", boundary: [{ on: "left", value: 0 }, { on: "right", value: 1 }] } },
  },
  { backend: "cpu", threads: 2 },
).then(({ threads, fields }) => ({ threads, middle: fields.u.values[80 * 161 + 80], isolated: crossOriginIsolated }));
</script>`;

const folder = mkdtempSync(join(tmpdir(), "raspen-"));
let browser: Browser;

beforeAll(async () => {
  cpSync("dist", join(folder, "dist"), { recursive: true });
  writeFileSync(join(folder, "index.html"), PAGE);
  browser = await launch({ webgpu: false });
});
afterAll(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true });
});

test.each([
  { headers: ISOLATION, isolated: true, threads: 2 },
  { headers: {}, isolated: false, threads: 1 },
])("a bare page solves on $threads thread(s) where isolation is $isolated", async ({ headers, isolated, threads }) => {
  const server = await serveFolder(folder, 0, headers);
  try {
    const { page, faults } = await watchedPage(browser, `http://localhost:${server.address().port}/`);
    expect(await page.evaluate("solved")).toEqual({ isolated, threads, middle: expect.closeTo(Math.sqrt(2.5) - 1, 6) });
    expect(faults).toEqual([]);
    await page.close();
  } finally {
    server.close();
  }
});
