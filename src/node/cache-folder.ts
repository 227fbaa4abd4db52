import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import type { TextCache } from "../backends/platform.js";

function pathOf(name: string): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = process.platform === "darwin" ? join(homedir(), "Library", "Caches") : join(homedir(), ".cache");
  return join(XDG_CACHE_HOME || LOCALAPPDATA || usual, "raspen", name);
}

/** Files in the user's cache folder. Another process sees a whole file or none. */
export const CACHE_FOLDER: TextCache = {
  read: async (name) => readFile(pathOf(name), "utf8"),
  async write(name, text): Promise<void> {
    const [path, draft] = [pathOf(name), pathOf(`${name}.${process.pid}`)];
    await mkdir(dirname(path), { recursive: true });
    await writeFile(draft, text);
    await rename(draft, path);
  },
};
