import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { parse } from "smol-toml";
import { execute } from "./process.js";

export interface Case {
  /** With its size, as a table shows it. */
  readonly title: string;
  readonly file: string;
  /** Along each axis, in place of the file's. */
  readonly cells?: readonly number[];
}

/** The examples that PETSc solves too. */
export const BENCHMARKS = ["diffusion", "forchheimer", "bratu", "plaplace"] as const;
export type Benchmark = (typeof BENCHMARKS)[number];

const CUBE = "bench/problems/cube.toml";

/** The path of a file that is made on the way. */
export function cached(name: string): string {
  const folder = "node_modules/.cache/raspen";
  mkdirSync(folder, { recursive: true });
  return resolve(folder, name);
}

/** A problem file that is another with some of its tables replaced. */
function variant(name: string, original: string, tables: object): string {
  const file = cached(`${name}.json`);
  writeFileSync(file, JSON.stringify({ ...parse(readFileSync(original, "utf8")), ...tables }));
  return file;
}

/** The problems that are timed, with cells `shrink` times as long as usual. */
export class Problems {
  constructor(readonly shrink: number) {}

  private onBox(name: string, file: string, usual: number, dimension: 2 | 3): Required<Case> {
    const along = Math.ceil(usual / this.shrink);
    return { title: `${name}, ${along}${dimension === 2 ? "²" : "³"}`, file, cells: Array(dimension).fill(along) };
  }

  benchmark(name: Benchmark, cells = 1024): Required<Case> {
    return this.onBox(name, `examples/${name}.toml`, cells, 2);
  }

  cube(cells: number): Required<Case> {
    return this.onBox("Diffusion in a cube", CUBE, cells, 3);
  }

  solid(): Required<Case> {
    return this.onBox("Neo-Hookean cube", "bench/problems/solid.toml", 48, 3);
  }

  /** The peer derives no vorticity either. */
  cavity(): Required<Case> {
    const outputs = { kinetic: { integral: "dot(u, u) / 2" } };
    return this.onBox("Cavity at Re 1000", variant("cavity", "examples/cavity.toml", { outputs }), 160, 2);
  }

  joule(): Case {
    return this.onBox("Joule heating, two fields", "bench/problems/joule.toml", 704, 2);
  }

  series(): Case {
    const file = variant("series", "examples/richards.toml", { time: { end: 0.1, steps: 30 } });
    return this.onBox("richards, 30 steps", file, 256, 2);
  }

  /** The cube's equation on a square. Its mesh takes minutes to make, and is kept. */
  triangles(): Case & { readonly mesh: string } {
    const geometry = "bench/problems/square.geo";
    const version = createHash("sha1").update(readFileSync(geometry)).digest("hex").slice(0, 8);
    const [mesh, draft] = [cached(`square-${version}-${this.shrink}.msh`), cached("draft.msh")];
    if (!existsSync(mesh)) {
      console.error(`Meshing ${geometry}`);
      execute({ words: ["gmsh", "-2", "-bin", "-clscale", String(this.shrink), geometry, "-o", draft] });
      renameSync(draft, mesh);
    }
    return { title: "Diffusion on Gmsh triangles", file: variant("triangles", CUBE, { mesh: { file: mesh } }), mesh };
  }
}
