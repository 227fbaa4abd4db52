// Runs the paper's experiments, and writes docs/paper.md and its plots. Given names, it does those parts alone.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { plotSvg } from "../../src/output/svg-plot.js";
import { FIGURES } from "./figures.js";
import { TABLES } from "./tables.js";

const known = [...Object.keys(TABLES), ...Object.keys(FIGURES)];
const asked = process.argv.slice(2);
const unknown = asked.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is no part "${unknown}". The parts are ${known.join(", ")}.`);
  process.exit(2);
}

let page = readFileSync("bench/paper/page.md", "utf8");
mkdirSync("docs/paper", { recursive: true });
for (const name of asked.length > 0 ? asked : known) {
  const start = performance.now();
  if (name in FIGURES) writeFileSync(`docs/paper/${name}.svg`, plotSvg(await FIGURES[name]()));
  else {
    const text = await TABLES[name]();
    page = page.replaceAll(`{{${name}}}`, text);
    if (asked.length > 0) console.log(`${text}\n`);
  }
  console.error(`${name}: ${((performance.now() - start) / 1000).toFixed(1)} s`);
}
if (asked.length === 0) {
  writeFileSync("docs/paper.md", page);
  console.error("Wrote docs/paper.md and docs/paper/");
}
