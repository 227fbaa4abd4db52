// Embeds the shaders and the WebAssembly in modules, so that the package reads no file at run time.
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

const FLAGS =
  "-O3 --noAssert --runtime stub --importMemory --noExportMemory --use abort= --disableWarning 112 --disableWarning 201";

/** Compiles an entry point in wasm/, unless nothing that goes into it has changed. */
async function embedModule(name, entry, ownFlags) {
  const options = `${FLAGS} ${ownFlags}`;
  const sources = [
    ...readdirSync(new URL("wasm/", root)).map((file) => `wasm/${file}`),
    "src/backends/cpu/protocol.ts",
    "src/backends/local-search.ts",
    "src/formula/bernoulli.ts",
    "src/formula/error-function.ts",
  ];
  const hash = createHash("sha256").update(options);
  for (const source of sources) hash.update(readFileSync(new URL(source, root)));
  const stamp = `// ${hash.digest("hex")}\n`;
  const target = new URL(`${name}.ts`, generated);
  if (existsSync(target) && readFileSync(target, "utf8").startsWith(stamp)) return;
  const { default: compiler } = await import("assemblyscript/asc");
  const flags = [entry, "--baseDir", fileURLToPath(root), "--outFile", `${name}.wasm`, ...options.split(" ")];
  const writeFile = (_name, bytes) => {
    const text = Buffer.from(bytes).toString("base64");
    writeFileSync(target, `${stamp}export const ${name.toUpperCase()}: string = "${text}";\n`);
  };
  const { error } = await compiler.main(flags, { stderr: process.stderr, writeFile });
  if (error) throw error;
}

mkdirSync(generated, { recursive: true });
embedShaders();
await embedModule("engine", "wasm/index.ts", "--enable simd,threads --sharedMemory --maximumMemory 65536");
await embedModule("scratch", "wasm/scratch.ts", "--enable simd");
