import { readFileSync, writeFileSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import type { Row } from "./tables.js";

export const PAGE = "docs/performance.md";

/** With its columns lined up, as the formatter would leave it. */
export function markdown(rows: readonly Row[]): string {
  const headings = Object.keys(rows[0]);
  const lines = [headings, ...rows.map(Object.values)];
  const widths = headings.map((_, column) => Math.max(3, ...lines.map((cells) => cells[column].length)));
  return lines
    .toSpliced(
      1,
      0,
      widths.map((width) => "-".repeat(width)),
    )
    .map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`)
    .join("\n");
}

export function describeMachine(versions: readonly string[]): string {
  const hardware = `${cpus().length} cores (${cpus()[0].model.trim()}) with ${Math.round(totalmem() / 1e9)} GB`;
  return `Measured on ${hardware}: ${[`Node ${process.versions.node}`, ...versions].join(", ")}.`;
}

/** Replaces what lies between `<!-- name -->` and `<!-- end -->`. */
export function writePart(name: string, text: string): void {
  const page = readFileSync(PAGE, "utf8");
  const part = new RegExp(`(?<=<!-- ${name} -->).*?(?=<!-- end -->)`, "s");
  if (!part.test(page)) throw new Error(`${PAGE} has no marker <!-- ${name} -->.`);
  writeFileSync(
    PAGE,
    page.replace(part, () => `\n\n${text}\n\n`),
  );
}
