import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { InputError } from "../../src/common/errors.js";
import { nodesOf } from "../../src/mesh/elements.js";
import { readGmsh } from "../../src/mesh/gmsh/read.js";
import { nodeCount } from "../../src/mesh/mesh.js";

const lacks = (command, ...args) => !process.env.CI && spawnSync(command, args).status !== 0;
export const lacksGmsh = () => lacks("gmsh", "--version");
export const lacksMeshio = () => lacks("/usr/bin/python3", "-c", "import meshio");
export const lacksVtk = () => lacks("/usr/bin/python3", "-c", "import vtkmodules");

export function inScratchFolder(work) {
  const folder = mkdtempSync(join(tmpdir(), "raspen-"));
  try {
    return work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const FORMATS = [
  [4.1, 0],
  [4.1, 1],
  [4.0, 0],
  [2.2, 0],
  [2.2, 1],
].map(([version, binary]) => `Mesh.MshFileVersion = ${version}; Mesh.Binary = ${binary};`);

/** Runs a Gmsh script once, and returns the file saved after each of the further scripts. */
export function gmshSaves(script, saves) {
  return inScratchFolder((cwd) => {
    writeFileSync(join(cwd, "a.geo"), `${script}\n${saves.map((save, i) => `${save} Save "${i}.msh";\n`).join("")}`);
    execFileSync("gmsh", ["a.geo", "-parse_and_exit", "-v", "1"], { cwd });
    return saves.map((_, i) => readFileSync(join(cwd, `${i}.msh`)));
  });
}

export function readWithMeshio(vtu) {
  const script = `
import json, meshio
m = meshio.read("a.vtu")
print(json.dumps(dict(points=m.points.tolist(), cells=[[c.type, c.data.tolist()] for c in m.cells],
  node={k: v.tolist() for k, v in m.point_data.items()},
  cell={k: [x for part in v for x in part.tolist()] for k, v in m.cell_data.items()})))`;
  return inScratchFolder((cwd) => {
    writeFileSync(join(cwd, "a.vtu"), vtu);
    return JSON.parse(execFileSync("/usr/bin/python3", ["-c", script], { cwd, encoding: "utf8" }));
  });
}

export function read(file, options = {}) {
  const warnings = [];
  const mesh = readGmsh(
    typeof file === "string" ? Buffer.from(file) : file,
    (message) => warnings.push(message),
    options,
  );
  return { mesh, warnings };
}

export function expectSurvivesMutation(file, options = {}, numRuns = 600) {
  const words = ["-1", "0", "4294967296", "1e308", "nan", "$", "\n", " ", "\xff\xff\xff\x7f", "$EndNodes\n"];
  const edit = fc.tuple(
    fc.noBias(fc.nat(file.length)),
    fc.constantFrom(0, 1, -1, -1, 50),
    fc.oneof(fc.constantFrom(...words), fc.nat(255).map(String.fromCharCode), fc.nat(9).map(String)),
  );
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
    let text = file.toString("latin1");
    for (const [at, cut, word] of edits)
      text = text.slice(0, at) + word + text.slice(at + (cut < 0 ? word.length : cut));
    try {
      const { mesh } = read(Buffer.from(text, "latin1"), options);
      const blocks = [...mesh.blocks, ...mesh.groups.flatMap((group) => group.blocks)];
      return (
        mesh.coordinates.every(Number.isFinite) &&
        blocks.map(nodesOf).every(({ nodes }) => nodes.every((n) => n >= 0 && n < nodeCount(mesh)))
      );
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { seed: 7, numRuns });
}

/** A format 2.2 file. Nodes are numbered from 1; an element is its type, its physical tag and its nodes. */
export function version2(nodes, elements, names = []) {
  const section = (name, lines) => `$${name}\n${[lines.length, ...lines].join("\n")}\n$End${name}\n`;
  const nodeLines = nodes.map((position, i) => `${i + 1} ${position}`);
  const elementLines = elements.map(([type, tag, corners], i) => `${i + 1} ${type} 2 ${tag} 1 ${corners}`);
  return `$MeshFormat\n2.2 0 8\n$EndMeshFormat\n${section("PhysicalNames", names)}${section("Nodes", nodeLines)}${section("Elements", elementLines)}`;
}

/** A unit cube with a pyramid on top, a tetrahedron on that and a prism beside it: 1 + 1/3 + 1/12 + 1/2 in all. */
export function mixedSolid() {
  const nodes = "0 0 0,1 0 0,1 1 0,0 1 0,0 0 1,1 0 1,1 1 1,0 1 1,0.5 0.5 2,2 0 0,2 0 1,0.5 0 2".split(",");
  const elements = [
    [5, 1, "1 2 3 4 5 6 7 8"],
    [7, 2, "5 6 7 8 9"],
    [6, 2, "2 10 3 6 11 7"],
    [4, 1, "5 6 9 12"],
  ];
  return read(version2(nodes, elements)).mesh;
}

export function sample(points, dimension, formula) {
  return Float64Array.from({ length: points.length / dimension }, (_, i) =>
    formula(...points.subarray(i * dimension, (i + 1) * dimension)),
  );
}

export function nodeData(mesh, formula) {
  return {
    mesh,
    location: "node" as const,
    fields: { u: { values: sample(mesh.coordinates, mesh.dimension, formula) } },
  };
}
