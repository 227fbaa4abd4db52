import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { request, type Server } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ISOLATION, serveFolder } from "../../src/node/static-server.js";

const folder = mkdtempSync(join(tmpdir(), "raspen-"));
let server: Server;

beforeAll(async () => {
  mkdirSync(join(folder, "site", "sub"), { recursive: true });
  for (const path of ["outside.txt", "site/index.html", "site/sub/a b.js"]) writeFileSync(join(folder, path), path);
  server = await serveFolder(join(folder, "site"), 0, ISOLATION);
});
afterAll(() => {
  server.close();
  rmSync(folder, { recursive: true });
});

/** Unlike fetch, this sends the path as it is written. */
async function ask(path, method = "GET") {
  const [response] = await once(
    request({ host: "127.0.0.1", port: server.address().port, path, method, agent: false }).end(),
    "response",
  );
  return { status: response.statusCode, headers: response.headers, body: (await response.toArray()).join("") };
}

test("it serves files to this machine, with the isolation headers", async () => {
  expect(server.address().address).toBe("127.0.0.1");
  const headers = { "cross-origin-opener-policy": "same-origin", "cross-origin-embedder-policy": "require-corp" };
  expect(await ask("/?a=1")).toMatchObject({ status: 200, headers, body: "site/index.html" });
  expect(await ask("/sub/a%20b.js")).toMatchObject({ headers: { "content-type": "text/javascript; charset=utf-8" } });
  expect((await ask("/", "POST")).status).toBe(405);
});

test.each([
  "/../outside.txt",
  "/%2e%2e/outside.txt",
  "/sub/..%2f..%2foutside.txt",
  "/..\\outside.txt",
  "/%",
  "/%00",
  "/sub",
])("%s is not found", async (path) => expect((await ask(path)).status).toBe(404));

test("raspen demo refuses a port that is taken, or is no port", () => {
  for (const [port, cause] of [
    [server.address().port, "it is in use"],
    ["http", "--port must be a whole number"],
  ]) {
    const { status, stderr } = spawnSync(process.execPath, ["dist/cli.js", "demo", "--port", port], {
      encoding: "utf8",
    });
    expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
  }
});
