import { CORNERS } from "../mesh.js";
import { SHAPE_DIMENSION } from "../shapes.js";
import type { Batch, Contents } from "./contents.js";
import type { Cursor } from "./cursor.js";
import { type ElementType, readElementType } from "./element-types.js";

/** The count that opens a section is text even in a binary file. */
function readCount(cursor: Cursor): number {
  const count = cursor.textInteger();
  if (cursor.binary) cursor.restOfLine();
  return count;
}

function readNodes(cursor: Cursor, contents: Contents, parametric: boolean): void {
  const count = readCount(cursor);
  contents.reserveNodes(count);
  for (let node = 0; node < count; node++) {
    contents.readNodes(1, false, 0);
    if (!parametric) continue;
    const dimension = cursor.int();
    cursor.int();
    if (dimension < 3) cursor.skipReals(dimension);
  }
}

function readElements(cursor: Cursor, contents: Contents): void {
  const batches = new Map<ElementType, Map<number, Batch>>();

  function readTagsAndNodes(type: ElementType, tagCount: number): void {
    const physicalTag = cursor.checked(tagCount, "tags") > 0 ? cursor.int() : 0;
    const entity = tagCount > 1 ? cursor.int() : 0;
    for (let i = 2; i < tagCount; i++) cursor.int();
    let byTag = batches.get(type);
    if (!byTag) {
      byTag = new Map();
      batches.set(type, byTag);
    }
    let batch = byTag.get(physicalTag);
    if (!batch) {
      batch = contents.addBatch(type, [physicalTag]);
      byTag.set(physicalTag, batch);
    }
    contents.readElements(batch, 1, false, 0);
    if (contents.entityNodes)
      contents.noteEntity(SHAPE_DIMENSION[type.shape], entity, batch.corners, CORNERS[type.shape]);
  }

  let left = cursor.checked(readCount(cursor), "elements", 2);
  for (; left > 0 && !cursor.binary; left--) {
    cursor.int();
    readTagsAndNodes(readElementType(cursor), cursor.int());
  }
  while (left > 0) {
    const type = readElementType(cursor);
    const run = cursor.int();
    const tagCount = cursor.int();
    if (run < 0 || run > left) cursor.fail(`a block holds ${run} elements, but ${left} are left to read.`);
    for (let i = 0; i < run; i++) {
      cursor.int();
      readTagsAndNodes(type, tagCount);
    }
    left -= run;
  }
}

/** Reads the current section of a version 2 file, or skips it if it does not describe the mesh. */
export function readSection2(cursor: Cursor, contents: Contents): void {
  if (cursor.section === "Nodes") readNodes(cursor, contents, false);
  else if (cursor.section === "ParametricNodes") readNodes(cursor, contents, true);
  else if (cursor.section === "Elements") readElements(cursor, contents);
  else cursor.skipContents();
}
