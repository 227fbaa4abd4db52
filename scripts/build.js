// Builds dist: one bundle for pages, and one for Node that the command shares.
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

await import("./generate.js");

const root = fileURLToPath(new URL("../", import.meta.url));
const shared = { absWorkingDir: root, bundle: true, format: "esm", splitting: true, outdir: "dist", target: "es2022" };

rmSync(new URL("../dist", import.meta.url), { recursive: true, force: true });
await build({
  ...shared,
  entryPoints: { index: "src/index.ts" },
  chunkNames: "browser/[name]-[hash]",
  external: ["gpu.js"],
});
await build({
  ...shared,
  entryPoints: { node: "src/node/index.ts", cli: "src/node/cli/main.ts" },
  chunkNames: "node/[name]-[hash]",
  platform: "node",
  external: ["webgpu", "koffi", "gpu.js", "commander"],
});
await import("./build-demo.js");
