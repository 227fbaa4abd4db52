// What the npm scripts do first, so that each works in a fresh clone. It uses nothing from node_modules.
import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../", import.meta.url));

/** TypeScript's native compiler. The `typescript` package stays for the tools that call its JavaScript interface. */
export const TSC = "node_modules/typescript-native/bin/tsc";

/** Runs a command in the project's folder, and exits with it if it fails. */
export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: "inherit", ...options });
  if (error) console.error(`${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

export function node(...args) {
  run(process.execPath, args);
}

/** Installs the locked packages if they are missing or older than the lock file. Its output stays off standard output. */
export function install() {
  const [installed, lock] = ["node_modules/.package-lock.json", "package-lock.json"].map((name) => root + name);
  if (existsSync(installed) && statSync(installed).mtimeMs >= statSync(lock).mtimeMs) return;
  // On Windows npm is a batch file, which only a shell can start.
  run("npm ci --include=dev --no-audit --no-fund", [], { shell: true, stdio: ["inherit", 2, 2] });
}
