import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../../", import.meta.url));
export const CLI = join(ROOT, "dist/cli.js");

/** The environment of a child that uses no network. Extra certificates would cost each start of Node 0.2 s. */
export const offline = () => ({ ...process.env, NODE_EXTRA_CA_CERTS: undefined });

/** -u'' = 2 c with u(0) = u(1) = 0, so u = c x (1 - x), which linear elements get exactly at the nodes. */
export const PARABOLA = `[mesh]
size = [1]
cells = [20]

[parameters]
c = 4

[equations.u]
flux = "-grad(u)"
source = "2 * c"
boundary = [{ on = "all", value = 0 }]
`;

/** A folder with the given files, which lasts for one test, and the built command run in it. */
export function scratch(files = { "p.toml": PARABOLA }) {
  const cwd = mkdtempSync(join(tmpdir(), "raspen-"));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  const node = (...args) => spawnSync(process.execPath, args, { cwd, env: offline(), encoding: "utf8" });
  const run = (line, ...more) => node(CLI, ...line.split(" ").filter(Boolean), ...more);
  return {
    cwd,
    node,
    run,
    json: (line, ...more) => JSON.parse(run(`${line} --json`, ...more).stdout),
    read: (name, encoding = "utf8") => readFileSync(join(cwd, name), encoding),
  };
}
