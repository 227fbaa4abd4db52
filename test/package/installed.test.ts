import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "vite";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ISOLATION, serveFolder } from "../../src/node/static-server.js";
import { launch, watchedPage } from "../browser/chromium.js";
import { ROOT } from "../cli/raspen.js";

const work = mkdtempSync(join(tmpdir(), "raspen-"));
const source = join(work, "source");
const CLI = "node_modules/raspen/dist/cli.js";
const PARABOLA = `{ mesh: { size: [1], cells: [200] }, equations: { u: { flux: "-grad(u)", source: 8, boundary: [{ on: "all", value: 0 }] } } }`;

/** A shell runs it, since npm and npx are batch files on Windows. */
function shell(line, cwd) {
  const inherited = ([name]) => !/^(npm_(package|lifecycle|config_local)|NODE_ENV|VITEST)/.test(name);
  const env = Object.fromEntries(Object.entries(process.env).filter(inherited));
  const { status, stdout, stderr } = spawnSync(line, { cwd, env, shell: true, encoding: "utf8" });
  expect(status, `${line}\n${stdout}\n${stderr}`).toBe(0);
  return stdout;
}

function installInto(name, what) {
  const cwd = join(work, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
  shell(`npm install --prefer-offline --no-audit --no-fund "${what}"`, cwd);
  return cwd;
}

const apps = {};
let tarball = "";

// The package is made from a copy, as other tests are using this checkout's dist.
beforeAll(() => {
  for (const file of shell("git ls-files --cached --others --exclude-standard", ROOT).trim().split("\n"))
    if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(source, file));
  shell(
    "git init -q && git add -A && git -c user.name=test -c user.email=test@example.invalid commit -qm copy",
    source,
  );
  apps["a git URL"] = installInto("from-git", `git+${pathToFileURL(source)}`);
  // That install has built and packed the copy, so packing its files again gives what `npm pack` would.
  shell("npm pack --ignore-scripts ./from-git/node_modules/raspen", work);
  tarball = join(
    work,
    readdirSync(work).find((name) => name.endsWith(".tgz")),
  );
  apps["npm pack"] = installInto("from-pack", tarball);
}, 480_000);

afterAll(() => rmSync(work, { recursive: true, force: true }));

describe.each(["npm pack", "a git URL"])("installed from %s", (origin) => {
  const solveWith = (flags) =>
    JSON.parse(
      shell(
        `npx --no raspen solve node_modules/raspen/examples/diffusion.toml --cells 24x24 --json ${flags}`,
        apps[origin],
      ),
    );

  test("the command solves an example, on threads and on WebGPU alike", () => {
    const [cpu, gpu] = ["--backend cpu --threads 2", "--backend webgpu"].map(solveWith);
    expect([cpu.threads, gpu.backend]).toEqual([2, "webgpu"]);
    expect(gpu.fields.u.mean / cpu.fields.u.mean).toBeCloseTo(1, 7);
  });

  test("the library solves", () => {
    writeFileSync(
      join(apps[origin], "use.js"),
      `import { solve } from "raspen"; console.log(String((await solve(${PARABOLA})).fields.u.max));`,
    );
    expect(Number(shell("node use.js", apps[origin]))).toBeCloseTo(1, 7);
  });

  test("the demo is served", async () => {
    const server = spawn(process.execPath, [CLI, "demo", "--port", "0"], { cwd: apps[origin] });
    try {
      const [said] = await Promise.race([once(server.stdout, "data"), once(server.stderr, "data")]);
      const [address] = /http:\/\/(localhost|127\.0\.0\.1):\d+/.exec(String(said));
      expect(await (await fetch(address)).text()).toContain("main.js");
      expect((await fetch(`${address}/worker.js`)).ok).toBe(true);
    } finally {
      server.kill();
    }
  });
});

test("a Vite app builds, and solves on threads", async () => {
  const root = apps["npm pack"];
  writeFileSync(
    join(root, "index.html"),
    '<link rel="icon" href="data:,"><script type="module" src="./app.js"></script>',
  );
  const app = `import { solve } from "raspen";
    solve(${PARABOLA}, { threads: 2 }).then((s) => { document.title = [s.backend, s.threads, s.fields.u.max.toFixed(6)]; });`;
  writeFileSync(join(root, "app.js"), app);
  await build({ root, configFile: false, logLevel: "error" });
  const [server, browser] = [await serveFolder(join(root, "dist"), 0, ISOLATION), await launch({ webgpu: false })];
  try {
    const { page, faults } = await watchedPage(browser, `http://127.0.0.1:${server.address().port}/`);
    await page.waitForFunction(() => document.title);
    expect([await page.title(), faults]).toEqual(["cpu,2,1.000000", []]);
  } finally {
    await browser.close();
    server.close();
  }
});

test("the types resolve, and need no other package's", () => {
  shell(`npx publint run --strict "${tarball}"`, ROOT);
  shell(`npx attw --profile esm-only --no-definitely-typed "${tarball}"`, ROOT);
  const cwd = apps["npm pack"];
  const typed = `import { type Problem, solve } from "raspen";
    const problem: Problem = ${PARABOLA};
    export const values: Float64Array = (await solve(problem, { backend: "cpu" })).fields.u.values;
    export const counts = [problem.time && 2 * problem.time.steps, problem.solver?.continuation?.values?.length];
    await solve({ ...problem, time: { end: 1, tolerance: 1e-3 } });
    // @ts-expect-error
    await solve(problem, { backend: "abacus" });`;
  writeFileSync(join(cwd, "typed.ts"), typed);
  shell(
    `node "${join(ROOT, "node_modules/typescript/bin/tsc")}" --noEmit --skipDefaultLibCheck --strict --module nodenext --target es2022 typed.ts`,
    cwd,
  );
});

test("without Dawn the CPU still works, and webgpu says why it cannot", () => {
  const cwd = apps["a git URL"];
  renameSync(join(cwd, "node_modules/webgpu"), join(work, "webgpu"));
  const solveWith = (backend) =>
    spawnSync(
      process.execPath,
      [CLI, "solve", "node_modules/raspen/examples/diffusion.toml", "--json", "--backend", backend],
      { cwd, encoding: "utf8" },
    );
  expect(JSON.parse(solveWith("auto").stdout)).toMatchObject({ converged: true, backend: "cpu" });
  expect(solveWith("webgpu")).toMatchObject({ status: 2, stderr: expect.stringContaining("webgpu") });
});
