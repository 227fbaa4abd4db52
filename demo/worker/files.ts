import { within } from "../../src/common/errors.js";
import type { MeshFields } from "../../src/mesh/fields.js";
import { readGmsh } from "../../src/mesh/gmsh/read.js";
import { nodeCount } from "../../src/mesh/mesh.js";
import { toCsv } from "../../src/output/csv.js";
import { toPng } from "../../src/output/png.js";
import { toVtu } from "../../src/output/vtu.js";
import { Definition } from "../../src/problem/definition.js";
import type { Problem } from "../../src/problem/problem.js";

const WRITERS = { vtu: toVtu, csv: toCsv, png: toPng };

export type Format = keyof typeof WRITERS;

export function exportFile({ format, ...data }: MeshFields & { format: Format }): Blob {
  return new Blob([WRITERS[format](data) as Uint8Array<ArrayBuffer>]);
}

/** Throws what can be found wrong with a problem's formulas without making its mesh. */
export function check(problem: Problem): void {
  const definition = new Definition(problem);
  if (problem.mesh.size) definition.check(problem.mesh.size.length);
}

/** A line on a Gmsh file, with the names that boundary rules and regions can use. */
export function summariseMesh({ name, bytes }: { name: string; bytes: Uint8Array }): string {
  const mesh = within(name, () => readGmsh(bytes, () => undefined));
  const groups = mesh.groups.map((group) => group.name ?? group.tag).join(", ");
  return `${mesh.dimension}D, ${nodeCount(mesh).toLocaleString("en")} nodes${groups && `; groups: ${groups}`}`;
}
