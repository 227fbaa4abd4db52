import { fileURLToPath } from "node:url";
import { install, root } from "./setup.js";

/** Builds the package, bundles a folder of bench with the solver's sources, and runs it in the project's folder. */
export async function runBench(folder) {
  install();
  const { build } = await import("esbuild");
  await import("./build.js");
  const bundle = new URL(`../node_modules/.cache/raspen/${folder}.mjs`, import.meta.url);
  process.chdir(root);
  await build({
    absWorkingDir: root,
    entryPoints: [`bench/${folder}/main.ts`],
    outfile: fileURLToPath(bundle),
    bundle: true,
    format: "esm",
    platform: "node",
    packages: "external",
  });
  await import(bundle.href);
}
