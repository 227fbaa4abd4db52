// Builds dist/demo: static files that need no network, with the examples and the files that they name.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { parse } from "smol-toml";

const root = fileURLToPath(new URL("../", import.meta.url));
const out = join(root, "dist", "demo");
const read = (...path) => readFileSync(join(root, ...path), "utf8");

const names = readdirSync(join(root, "examples")).filter((name) => name.endsWith(".toml"));
const examples = Object.fromEntries(
  names.map((name) => [name.slice(0, -5), read("examples", name).replaceAll("\r\n", "\n")]),
);

const { metafile } = await build({
  absWorkingDir: root,
  entryPoints: { main: "demo/main.ts", worker: "demo/worker/main.ts", style: "demo/styles/index.css" },
  outdir: out,
  chunkNames: "chunks/[name]-[hash]",
  define: {
    EXAMPLE_TEXTS: JSON.stringify(examples),
    THUMBNAILS: JSON.stringify(readdirSync(join(root, "demo", "thumbnails"))),
  },
  bundle: true,
  splitting: true,
  format: "esm",
  target: "es2022",
  // Names stay, as gpu.js reads the source of its own functions.
  minifyWhitespace: true,
  metafile: true,
});

for (const name of ["index.html", "icon.svg", "thumbnails"])
  cpSync(join(root, "demo", name), join(out, name), { recursive: true });
for (const { mesh, coefficients, tables } of Object.values(examples).map((text) => parse(text)))
  for (const { file } of [mesh, ...Object.values({ ...coefficients, ...tables })])
    if (file) cpSync(join(root, "examples", file), join(out, "examples", file));

const bundled = new Set(Object.keys(metafile.inputs).map((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0]));
const licences = [".", ...bundled].filter(Boolean).flatMap((folder) => {
  const files = readdirSync(join(root, folder)).filter((name) => /^licen[cs]e/i.test(name));
  return files.map((name) => `# ${JSON.parse(read(folder, "package.json")).name}\n\n${read(folder, name)}`);
});
writeFileSync(join(out, "licences.txt"), licences.join("\n"));
