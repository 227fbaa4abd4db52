import { InputError } from "../../common/errors.js";
import { quote } from "../../common/suggest.js";
import { decodeText, utf16Encoding } from "../../common/text.js";
import type { Order } from "../lagrange.js";
import { cellDimension, type Mesh } from "../mesh.js";
import { assembleMesh } from "./assemble.js";
import { Contents, keyOf } from "./contents.js";
import { Cursor } from "./cursor.js";
import { readPeriodicSection } from "./periodic-section.js";
import { checkCells, missingCellsAdvice } from "./validate.js";
import { readSection2 } from "./version2.js";
import { readSection4 } from "./version4.js";

export interface GmshOptions {
  /** The order of the mesh to return, whatever the file's. */
  readonly order?: Order;
  /** Whether to join the sides that the file says are periodic. */
  readonly periodic?: boolean;
}

const SAVE_AGAIN = "Open it in Gmsh and save it in format 4.1 or 2.2: gmsh FILE -save -format msh41 -o mesh.msh";

/** Files that are mistaken for a Gmsh mesh, by how they begin. */
const OTHER_FILES: readonly (readonly [RegExp, string])[] = [
  [/^\s*$/, "the file is empty."],
  [/^\$NOD/, `Gmsh's format 1 is not supported. ${SAVE_AGAIN}`],
  [
    /SetFactory|^\s*(Point|Line|Rectangle|Box|Disk|Circle)\s*\(.*\)\s*=|^\s*(Merge|Include)\s+"/m,
    "this is a Gmsh geometry (.geo), not a mesh. Mesh it first: gmsh -2 FILE.geo, or -3 for a volume.",
  ],
  [/^ISO-10303|^DBRep_|^CASCADE/, "this is a CAD geometry, not a mesh. Mesh it first: gmsh -3 FILE -o mesh.msh"],
  [/^version https:\/\/git-lfs/, "this is a Git LFS pointer, not the mesh itself. Fetch the mesh with git lfs pull."],
  [/^\s*\(\d+ /, "this is a Fluent mesh, not a Gmsh mesh. Convert it, for instance with meshio."],
];

function refuseOtherFile(bytes: Uint8Array): never {
  if ((bytes[0] === 0x1f && bytes[1] === 0x8b) || (bytes[0] === 0x50 && bytes[1] === 0x4b))
    throw new InputError("the file is compressed. Unpack it first.");
  const start = decodeText(bytes.subarray(0, 8192));
  throw new InputError(
    OTHER_FILES.find(([pattern]) => pattern.test(start))?.[1] ??
      `this is not a Gmsh mesh: it has no $MeshFormat section at its start. ${SAVE_AGAIN}`,
  );
}

/** Sets the cursor to text or binary, and returns the version. */
function readFormat(cursor: Cursor): number {
  cursor.binary = false;
  const version = cursor.real();
  if (Math.floor(version) !== 2 && version !== 4.0 && version !== 4.1)
    cursor.fail(`format ${version} is not supported. ${SAVE_AGAIN}`);
  const fileType = cursor.int();
  cursor.sizeBytes = cursor.int();
  if (fileType !== 0) {
    if (cursor.sizeBytes !== 8 && (cursor.sizeBytes !== 4 || version !== 4.1))
      cursor.fail(`a data size of ${cursor.sizeBytes} bytes is not supported.`);
    cursor.restOfLine();
    cursor.binary = true;
    cursor.littleEndian = true;
    const one = cursor.int();
    if (one !== 1 && one !== 1 << 24) cursor.fail("the header says binary, but the byte-order mark is missing.");
    cursor.littleEndian = one === 1;
  }
  return version;
}

function readGroupNames(cursor: Cursor, contents: Contents): void {
  for (let count = cursor.checked(cursor.textInteger(), "names", 2); count > 0; count--) {
    const first = cursor.textInteger();
    const rest = cursor.restOfLine();
    const [, tag, name] = /^(?:-?(\d+)\s+)?["“]?(.*?)["”]?$/s.exec(rest) ?? [];
    // Version 2.0 gives a tag without its dimension.
    if (tag === undefined) for (const dimension of [0, 1, 2, 3]) contents.groupNames.set(keyOf(dimension, first), name);
    else contents.groupNames.set(keyOf(first, Number(tag)), name);
  }
}

function readContents(
  bytes: Uint8Array,
  warn: (message: string) => void,
  { order = 1, periodic = false }: GmshOptions,
): Contents {
  const cursor = new Cursor(bytes);
  const contents = new Contents(cursor, order, periodic);
  let version: number | undefined;
  while (cursor.enterSection()) {
    if (cursor.section === "MeshFormat") version = readFormat(cursor);
    else if (cursor.section === "PhysicalNames") readGroupNames(cursor, contents);
    else if (version && periodic && cursor.section === "Periodic") readPeriodicSection(cursor, contents, version);
    else if (version === 4.0 || version === 4.1) readSection4(cursor, contents, version);
    else if (version) readSection2(cursor, contents);
    else if (cursor.section.startsWith("Comment")) cursor.skipContents();
    else break;
    if (cursor.section === "Periodic" && !periodic)
      warn("the $Periodic section is ignored. To join its sides, write periodic = true in [mesh].");
    cursor.leaveSection();
  }
  if (!version) refuseOtherFile(bytes);
  if (periodic && contents.periodicLinks.length === 0)
    throw new InputError(
      "periodic = true, but the file has no $Periodic section that pairs sides. " +
        "Pair them in Gmsh, as in Periodic Curve{2} = {4} Translate{1, 0, 0}, and mesh it again. " +
        "Format 2.2 keeps only the sides that are in a physical group.",
    );
  return contents;
}

function warnOfMissingCells(mesh: Mesh, { geometryDimension }: Contents, warn: (message: string) => void): void {
  const own = cellDimension(mesh);
  if (geometryDimension <= own) return;
  const advice = missingCellsAdvice(geometryDimension - 1);
  const mismatch = `the geometry is ${geometryDimension}D, but the file holds only ${own}D elements`;
  if (own === mesh.dimension) warn(`${mismatch}. ${advice}`);
  else warn(`${mismatch}, so it is read as a ${own === 2 ? "shell" : "network of curves"}. Is that meant? ${advice}`);
}

function warnOfEmptyGroups(mesh: Mesh, contents: Contents, warn: (message: string) => void): void {
  const empty = new Set(contents.groupNames.values());
  for (const { name } of mesh.groups) empty.delete(name ?? "");
  empty.delete("");
  if (empty.size === 0) return;
  const names = [...empty].slice(0, 8).map(quote).join(", ") + (empty.size > 8 ? ", ..." : "");
  const cause = mesh.groups.length === 0 ? " Format 2.2 loses its groups when saved with Mesh.SaveAll." : "";
  warn(`these groups have no element on the mesh and are left out: ${names}.${cause}`);
}

/** The same as `readGmsh`, but leaves `checkCells` to a caller who reorders the mesh, after which it is faster. */
export function readUnchecked(bytes: Uint8Array, warn: (message: string) => void, options: GmshOptions = {}): Mesh {
  // Only the first bytes tell: the zeros of a binary file could pass for UTF-16.
  const isUtf16 = utf16Encoding(bytes.subarray(0, 12)) !== undefined;
  const contents = readContents(isUtf16 ? new TextEncoder().encode(decodeText(bytes)) : bytes, warn, options);
  const mesh = assembleMesh(contents, warn);
  warnOfMissingCells(mesh, contents, warn);
  if (contents.order === 2 && contents.highestOrder > 2)
    warn(`elements of order ${contents.highestOrder} are read as quadratic ones through the middles of their edges.`);
  if (contents.order === 1 && contents.highestOrder > 1)
    warn("elements of higher order are read by their corners, so curved sides become straight.");
  warnOfEmptyGroups(mesh, contents, warn);
  return mesh;
}

/** Reads a Gmsh mesh in format 2, 4.0 or 4.1, as text or binary. */
export function readGmsh(bytes: Uint8Array, warn: (message: string) => void, options: GmshOptions = {}): Mesh {
  const mesh = readUnchecked(bytes, warn, options);
  checkCells(mesh, warn);
  return mesh;
}
