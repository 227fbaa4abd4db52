import { within } from "../../src/common/errors.js";
import { readGmsh } from "../../src/mesh/gmsh/read.js";
import { nodeCount } from "../../src/mesh/mesh.js";
import { toCsv } from "../../src/output/csv.js";
import { toPng } from "../../src/output/png.js";
import type { Results } from "../../src/output/quantities.js";
import { toVtu } from "../../src/output/vtu.js";
import { Definition } from "../../src/problem/definition.js";
import type { Problem } from "../../src/problem/problem.js";

const WRITERS = { vtu: toVtu, csv: toCsv, png: toPng };

export type Format = keyof typeof WRITERS;

export function exportFile({ format, ...data }: Results & { format: Format }): Blob {
  return new Blob([WRITERS[format](data) as Uint8Array<ArrayBuffer>]);
}

const LINE = { x: [0, 1], y: [0, 1] };

/** Throws what can be found wrong with a problem's formulas without making its mesh. */
export function check({ problem, dimension }: { problem: Problem; dimension?: number }): void {
  // No file is read yet, so any curve stands for one.
  const tables = Object.entries(problem.tables ?? {}).map(([name, spec]) => [name, "file" in spec ? LINE : spec]);
  const definition = new Definition({ ...problem, tables: Object.fromEntries(tables) }, { dimension: dimension ?? 3 });
  if (dimension) definition.check();
}

export interface FileSummary {
  readonly text: string;
  readonly dimension?: number;
}

/** A line on a Gmsh file, with the names that boundary rules and regions can use. */
export function summariseMesh({ name, bytes }: { name: string; bytes: Uint8Array }): FileSummary {
  const mesh = within(name, () => readGmsh(bytes, () => undefined));
  const groups = mesh.groups.map((group) => group.name ?? group.tag).join(", ");
  return {
    text: `${mesh.dimension}D, ${nodeCount(mesh).toLocaleString("en")} nodes${groups && `; groups: ${groups}`}`,
    dimension: mesh.dimension,
  };
}
