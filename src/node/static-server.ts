import { readdir, readFile } from "node:fs/promises";
import type { Server } from "node:http";
import { extname, join } from "node:path";

/** These let a page share memory between its threads. */
export const ISOLATION: Readonly<Record<string, string>> = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".txt": "text/plain; charset=utf-8",
  ".png": "image/png",
  ".svg": "image/svg+xml",
};

/** The file that an address names. Each part is looked up in its folder's listing, so no address can lead outside. */
async function find(root: string, address: string): Promise<string> {
  const path = address.split("?")[0].replace(/\/$/, "/index.html");
  let found = root;
  for (const part of path.split("/").slice(1).map(decodeURIComponent)) {
    const entries = await readdir(found, { withFileTypes: true });
    if (!entries.some((entry) => entry.name === part && !entry.isSymbolicLink())) throw new Error("not found");
    found = join(found, part);
  }
  return found;
}

/** Serves a folder to this machine alone. Port 0 takes any that is free. */
export async function serveFolder(
  root: string,
  port: number,
  headers: Readonly<Record<string, string>>,
): Promise<Server> {
  // Loading it would slow the start of every other command.
  const { createServer } = await import("node:http");
  const server = createServer(async ({ method, url = "/" }, response) => {
    const common = { ...headers, "Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff" };
    if (method !== "GET" && method !== "HEAD") return response.writeHead(405, { ...common, Allow: "GET, HEAD" }).end();
    try {
      const file = await find(root, url);
      const content = await readFile(file);
      response.writeHead(200, { ...common, "Content-Type": TYPES[extname(file)] ?? "application/octet-stream" });
      return response.end(content);
    } catch {
      return response.writeHead(404, { ...common, "Content-Type": TYPES[".txt"] }).end("Not found\n");
    }
  });
  return new Promise((resolve, reject) => {
    server.once("error", reject).listen(port, "127.0.0.1", () => resolve(server));
  });
}
