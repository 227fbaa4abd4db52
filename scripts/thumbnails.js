// Stores the gallery's pictures of examples that are too slow to solve in the page: node scripts/thumbnails.js NAME...
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { encode } from "fast-png";
import "./build.js";

const root = new URL("../", import.meta.url);
const bundle = new URL("node_modules/.cache/raspen/miniature.mjs", root);
await build({
  absWorkingDir: fileURLToPath(root),
  entryPoints: ["demo/pictures/miniature.ts"],
  outfile: fileURLToPath(bundle),
  bundle: true,
  format: "esm",
});
const { miniature } = await import(bundle.href);
const { parseProblem, solve } = await import("raspen");

for (const name of process.argv.slice(2)) {
  const problem = parseProblem(readFileSync(new URL(`examples/${name}.toml`, root), "utf8"));
  const solution = await solve(problem, { directory: fileURLToPath(new URL("examples", root)) });
  writeFileSync(new URL(`demo/thumbnails/${name}.png`, root), encode(miniature(solution), { zlib: { level: 9 } }));
}
