import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import type { TextCache } from "../backends/platform.js";

function pathOf(name: string): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = process.platform === "darwin" ? join(homedir(), "Library", "Caches") : join(homedir(), ".cache");
  return join(XDG_CACHE_HOME || LOCALAPPDATA || usual, "raspen", name);
}

/** A file in the user's cache folder. */
export function readCached(name: string): Buffer {
  return readFileSync(pathOf(name));
}

/** Another process sees a whole file or none, even after a power cut. */
export function writeCached(name: string, content: string | Uint8Array): void {
  const [path, draft] = [pathOf(name), pathOf(`${name}.${process.pid}`)];
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(draft, content, { flush: true });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

export const CACHE_FOLDER: TextCache = {
  read: async (name) => readCached(name).toString(),
  write: async (name, text) => writeCached(name, text),
};
