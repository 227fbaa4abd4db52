// Bundles bench/paper with the solver's sources, and runs it.
import { fileURLToPath } from "node:url";
import { install, node } from "./setup.js";

install();
const { build } = await import("esbuild");
await import("./build.js");

const root = new URL("../", import.meta.url);
const bundle = new URL("node_modules/.cache/raspen/paper.mjs", root);

process.chdir(fileURLToPath(root));
await build({
  absWorkingDir: fileURLToPath(root),
  entryPoints: ["bench/paper/main.ts"],
  outfile: fileURLToPath(bundle),
  bundle: true,
  format: "esm",
  platform: "node",
  packages: "external",
});
await import(bundle.href);
node("node_modules/@biomejs/biome/bin/biome", "format", "--write", "docs/paper.md");
