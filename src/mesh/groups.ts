import { InputError } from "../common/errors.js";
import { quote, suggest } from "../common/suggest.js";
import { nodesOf } from "./elements.js";
import { blockSize, type Mesh, type MeshGroup, nodeCount } from "./mesh.js";

/** How a user refers to a group: by its name, or else by its number. */
export function groupLabel(group: MeshGroup): string {
  return group.name ?? String(group.tag);
}

/** The groups with a name or a number, lowest dimension first. Gmsh numbers each dimension's groups separately. */
export function findGroups(mesh: Mesh, nameOrTag: string | number): MeshGroup[] {
  const text = String(nameOrTag);
  const named = mesh.groups.filter((group) => group.name?.normalize() === text.normalize());
  const numbered = /^\d+$/.test(text) ? mesh.groups.filter((group) => group.tag === Number(text)) : [];
  const [preferred, fallback] = typeof nameOrTag === "number" ? [numbered, named] : [named, numbered];
  const found = preferred.length > 0 ? preferred : fallback;
  if (found.length > 0) return found.sort((a, b) => a.dimension - b.dimension);
  const advice =
    mesh.groups.length > 0
      ? suggest(text, new Set(mesh.groups.map(groupLabel)))
      : 'It has no physical groups at all: define them in Gmsh, as in Physical Curve("inlet") = {1}. ' +
        "Format 2.2 loses them when saved with Mesh.SaveAll.";
  throw new InputError(`the ${mesh.box ? "box has no side" : "mesh has no group"} ${quote(text)}. ${advice}`);
}

/** The nodes of a group's elements, each once, in increasing order. */
export function groupNodes(mesh: Mesh, group: MeshGroup): Int32Array {
  const member = new Uint8Array(nodeCount(mesh));
  const found: number[] = [];
  const add = (node: number): void => {
    if (!member[node]) found.push(node);
    member[node] = 1;
  };
  for (const { nodes } of group.blocks.map(nodesOf)) for (let i = 0; i < nodes.length; i++) add(nodes[i]);
  let firstCell = 0;
  for (const block of group.cells.length > 0 ? mesh.blocks : []) {
    const { nodes, arity } = nodesOf(block);
    const size = blockSize(block);
    for (let i = 0; i < group.cells.length; i++) {
      const cell = group.cells[i] - firstCell;
      if (cell >= 0 && cell < size) for (let c = 0; c < arity; c++) add(nodes[cell * arity + c]);
    }
    firstCell += size;
  }
  return new Int32Array(found).sort();
}
