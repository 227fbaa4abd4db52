// Builds dist: the library for pages and for Node, the command, and the demo.
import { createHash } from "node:crypto";
import { rmSync, writeFileSync } from "node:fs";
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
// Node keeps the bytecode of a script, but not of a module. So the command is one function, which cli/start.ts calls.
const { outputFiles } = await build({
  ...forNode,
  entryPoints: { command: "src/node/cli/main.ts" },
  format: "cjs",
  splitting: false,
  minify: true,
  write: false,
  define: { "import.meta.url": "moduleUrl" },
  banner: { js: '(function (require, moduleUrl, importModule) {"use strict";' },
  footer: { js: "})" },
});
const command = outputFiles[0].text.replace(/\bimport\(("[\w.:]+")\)/g, "importModule($1)");
writeFileSync(outputFiles[0].path, command);
await build({
  ...forNode,
  entryPoints: { cli: "src/node/cli/start.ts" },
  define: { BUNDLE_DIGEST: JSON.stringify(createHash("sha256").update(command).digest("hex")) },
});
await import("./build-demo.js");
