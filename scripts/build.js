// Builds dist: the library for pages and for Node, the command, and the demo.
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
const forNode = { ...shared, platform: "node", external: ["webgpu", "koffi", "gpu.js", "commander"] };
await build({ ...forNode, entryPoints: { node: "src/node/index.ts" }, chunkNames: "node/[name]-[hash]" });
// One file starts faster than many, which shows in a solve of a second.
await build({ ...forNode, entryPoints: { cli: "src/node/cli/main.ts" }, splitting: false, minify: true });
await import("./build-demo.js");
