// Embeds the shaders and the WebAssembly engine in modules, so that the package reads no file at run time.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = new URL("../", import.meta.url);
const generated = new URL("src/generated/", root);

function embedShaders() {
  const folder = new URL("shaders/", root);
  const lines = readdirSync(folder)
    .filter((name) => name.endsWith(".wgsl"))
    .map((name) => {
      const identifier = name.slice(0, -5).replace(/-(\w)/g, (_, letter) => letter.toUpperCase());
      return `export const ${identifier}: string = ${JSON.stringify(readFileSync(new URL(name, folder), "utf8"))};\n`;
    });
  writeFileSync(new URL("shaders.ts", generated), lines.join(""));
}

const ENGINE_FLAGS =
  "-O3 --debug --noAssert --runtime stub --enable simd,threads --importMemory --noExportMemory --sharedMemory --maximumMemory 65536 --use abort= --disableWarning 112 --disableWarning 201";

/** Compiles wasm/, unless nothing that goes into it has changed. */
async function embedEngine() {
  const sources = [
    ...readdirSync(new URL("wasm/", root)).map((name) => `wasm/${name}`),
    "src/backends/cpu/protocol.ts",
    "src/backends/local-search.ts",
  ];
  const hash = createHash("sha256").update(ENGINE_FLAGS);
  for (const source of sources) hash.update(readFileSync(new URL(source, root)));
  const stamp = `// ${hash.digest("hex")}\n`;
  const target = new URL("engine.ts", generated);
  if (existsSync(target) && readFileSync(target, "utf8").startsWith(stamp)) return;
  const { default: compiler } = await import("assemblyscript/asc");
  const flags = [
    "wasm/index.ts",
    "--baseDir",
    fileURLToPath(root),
    "--outFile",
    "engine.wasm",
    ...ENGINE_FLAGS.split(" "),
  ];
  const writeFile = (_name, bytes) =>
    writeFileSync(target, `${stamp}export const ENGINE: string = "${Buffer.from(bytes).toString("base64")}";\n`);
  const { error } = await compiler.main(flags, { stderr: process.stderr, writeFile });
  if (error) throw error;
}

mkdirSync(generated, { recursive: true });
embedShaders();
await embedEngine();
