// Embeds the shaders in a module, so that the package reads no file at run time.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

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

mkdirSync(generated, { recursive: true });
embedShaders();
