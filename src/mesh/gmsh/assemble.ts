import { InputError } from "../../common/errors.js";
import { concatenated } from "../../common/numbers.js";
import { pickElements } from "../elements.js";
import { blockSize, type CellBlock, CORNERS, type Mesh, type MeshGroup, type Shape } from "../mesh.js";
import { raised } from "../quadratic.js";
import { SHAPE_DIMENSION } from "../shapes.js";
import { withoutRepeats } from "../twins.js";
import { type Batch, type Contents, keyOf } from "./contents.js";
import { curved } from "./curved.js";
import { flattened } from "./flatten.js";
import { type NodeNumbering, numberNodes } from "./nodes.js";
import { periodicityOf } from "./periodic.js";
import { missingCellsAdvice } from "./validate.js";

/** The distinct elements of one shape, and those of them that are in each physical group. */
interface Elements {
  readonly block: CellBlock;
  readonly members: ReadonlyMap<number, Int32Array>;
}

/** Drops repeats (version 2 lists an element once per group) and elements with a corner outside all cells. */
function distinctElements(shape: Shape, batches: readonly Batch[], numbering: NodeNumbering): Elements {
  const corners = CORNERS[shape];
  const listed = { shape, nodes: numbering.takeCorners(batches) };
  const keep = new Uint8Array(blockSize(listed)).fill(1);
  for (let i = listed.nodes.indexOf(-1); i >= 0; i = listed.nodes.indexOf(-1, i + 1)) keep[Math.floor(i / corners)] = 0;
  const { block, numbers } = withoutRepeats(listed, keep);
  const runs = new Map<number, Int32Array[]>();
  let start = 0;
  for (const batch of batches) {
    const run = numbers.subarray(start, start + batch.corners.length / corners);
    for (const tag of batch.groups) if (!runs.get(tag)?.push(run)) runs.set(tag, [run]);
    start += run.length;
  }
  const members = new Map([...runs].map(([tag, lists]) => [tag, sortedUnion(lists)]));
  return { block, members };
}

function rises(list: Int32Array): boolean {
  for (let i = 0; i < list.length; i++) if (list[i] <= (i > 0 ? list[i - 1] : -1)) return false;
  return true;
}

/** The numbers in any of the lists, except -1. */
function sortedUnion(lists: readonly Int32Array[]): Int32Array {
  const all = lists.length === 1 ? lists[0] : concatenated(Int32Array, lists);
  if (rises(all)) return all;
  const sorted = all.toSorted();
  let distinct = 0;
  for (let i = 0; i < sorted.length; i++)
    if (sorted[i] > (distinct ? sorted[distinct - 1] : -1)) sorted[distinct++] = sorted[i];
  return sorted.subarray(0, distinct);
}

/** The groups of one dimension, given the elements of each shape of that dimension. */
function groupsOf(shapes: readonly Elements[], dimension: number, ofCells: boolean, contents: Contents): MeshGroup[] {
  const tags = [...new Set(shapes.flatMap(({ members }) => [...members.keys()]))].sort((a, b) => a - b);
  return tags.flatMap((tag) => {
    const blocks: CellBlock[] = [];
    const cells: Int32Array[] = [];
    let firstCell = 0;
    for (const { block, members } of shapes) {
      const elements = members.get(tag);
      if (elements?.length && ofCells)
        cells.push(firstCell > 0 ? elements.map((element) => firstCell + element) : elements);
      else if (elements?.length) blocks.push(pickElements(block, elements));
      firstCell += blockSize(block);
    }
    if (blocks.length + cells.length === 0) return [];
    const name = contents.groupNames.get(keyOf(dimension, tag));
    return { ...(name ? { name } : {}), tag, dimension, blocks, cells: sortedUnion(cells) };
  });
}

/** The mesh made of a file's elements of the highest dimension. */
export function assembleMesh(contents: Contents, warn: (message: string) => void): Mesh {
  if (contents.nodeTags.length === 0)
    throw new InputError("the mesh is empty: it has no nodes. Mesh the geometry before saving, as gmsh -2 or -3 does.");
  const dimension = contents.batches.reduce((most, { type }) => Math.max(most, SHAPE_DIMENSION[type.shape]), 0);
  if (dimension === 0) throw new InputError(`the mesh has no cells. ${missingCellsAdvice(0)}`);
  const cells = contents.batches.filter(({ type }) => SHAPE_DIMENSION[type.shape] === dimension);
  const numbering = numberNodes(contents, cells);
  const byDimension: Elements[][] = [[], [], [], []];
  for (const shape of Object.keys(CORNERS) as Shape[]) {
    const needed = (batch: Batch): boolean => SHAPE_DIMENSION[shape] === dimension || batch.groups.length > 0;
    const batches = contents.batches.filter((batch) => batch.type.shape === shape && needed(batch));
    if (batches.length > 0) byDimension[SHAPE_DIMENSION[shape]].push(distinctElements(shape, batches, numbering));
  }
  const groups = byDimension.flatMap((shapes, own) => groupsOf(shapes, own, own === dimension, contents));
  const blocks = byDimension[dimension].map(({ block }) => block);
  const linear = { dimension: 3, coordinates: numbering.positions, blocks, groups };
  const straight = contents.order === 2 ? raised(linear) : undefined;
  const mesh = straight ? curved(straight.mesh, straight.mids, cells, numbering) : linear;
  if (contents.periodicLinks.length === 0) return flattened(mesh);
  return flattened({ ...mesh, periodic: periodicityOf(mesh, straight?.mids, contents, numbering, warn) });
}
