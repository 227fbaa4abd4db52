import { CORNERS } from "../mesh.js";
import { type Contents, keyOf } from "./contents.js";
import type { Cursor } from "./cursor.js";
import { readElementType } from "./element-types.js";

type Version = 4.0 | 4.1;

function readTags(cursor: Cursor, count: number): number[] {
  return Array.from({ length: cursor.checked(count, "tags") }, () => cursor.int());
}

function readEntities(cursor: Cursor, contents: Contents, version: Version, partitioned: boolean): void {
  const partitionCount = (): number => (version === 4.1 ? cursor.size() : cursor.int());
  if (partitioned) {
    partitionCount();
    readTags(cursor, 2 * partitionCount());
  }
  const counts = [0, 1, 2, 3].map(() => cursor.checked(cursor.size(), "entities", 5));
  for (const [dimension, count] of counts.entries())
    for (let entity = 0; entity < count; entity++) {
      const tag = cursor.int();
      const parentDimension = partitioned ? cursor.int() : dimension;
      if (partitioned) {
        contents.parents.set(keyOf(dimension, tag), keyOf(parentDimension, cursor.int()));
        readTags(cursor, partitionCount());
      }
      cursor.skipReals(dimension === 0 && version === 4.1 ? 3 : 6);
      const groups = readTags(cursor, cursor.size());
      if (dimension > 0) readTags(cursor, cursor.size());
      // A cut between partitions inherits the tags of the region that it cuts, which mean nothing in its dimension.
      contents.entityGroups.set(keyOf(dimension, tag), parentDimension === dimension ? groups : []);
      contents.noteEntity(dimension, tag, contents.nodeTags, 0);
      contents.geometryDimension = Math.max(contents.geometryDimension, dimension);
    }
}

/** Reads the line that opens $Nodes or $Elements, and returns the number of blocks. */
function readBlockCount(cursor: Cursor, version: Version): number {
  const blocks = cursor.checked(cursor.size(), "blocks", 4);
  for (let i = version === 4.1 ? 3 : 1; i > 0; i--) cursor.size();
  return blocks;
}

function readEntity(cursor: Cursor, version: Version): { dimension: number; tag: number } {
  const first = cursor.int();
  const second = cursor.int();
  return version === 4.1 ? { dimension: first, tag: second } : { dimension: second, tag: first };
}

function readNodes(cursor: Cursor, contents: Contents, version: Version): void {
  for (let blocks = readBlockCount(cursor, version); blocks > 0; blocks--) {
    const { dimension, tag } = readEntity(cursor, version);
    const parameters = cursor.int() === 0 ? 0 : dimension;
    const count = cursor.size();
    contents.reserveNodes(count);
    if (version === 4.1) contents.readNodes(count, true, parameters);
    else for (let node = 0; node < count; node++) contents.readNodes(1, false, parameters);
    contents.noteEntity(dimension, tag, contents.nodeTags, count);
  }
}

function readElements(cursor: Cursor, contents: Contents, version: Version): void {
  for (let blocks = readBlockCount(cursor, version); blocks > 0; blocks--) {
    const { dimension, tag } = readEntity(cursor, version);
    const type = readElementType(cursor);
    const count = cursor.checked(cursor.size(), "elements", 1 + type.nodes);
    if (count === 0) continue;
    const batch = contents.addBatch(type, contents.entityGroups.get(keyOf(dimension, tag)) ?? []);
    batch.corners.reserve(count * CORNERS[type.shape]);
    contents.readElements(batch, count, version === 4.1, 1);
  }
}

/** Reads the current section of a version 4 file, or skips it if it does not describe the mesh. */
export function readSection4(cursor: Cursor, contents: Contents, version: Version): void {
  if (cursor.section === "Entities") readEntities(cursor, contents, version, false);
  else if (cursor.section === "PartitionedEntities") readEntities(cursor, contents, version, true);
  else if (cursor.section === "Nodes") readNodes(cursor, contents, version);
  else if (cursor.section === "Elements") readElements(cursor, contents, version);
  else cursor.skipContents();
}
