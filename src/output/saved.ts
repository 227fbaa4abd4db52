// The saved format is a promise: every later release must read versions 1 and 2. docs/command-line.md describes it.
import * as v from "valibot";
import { InputError } from "../common/errors.js";
import { boxMesh } from "../mesh/box.js";
import { blockOf, nodesOf, quadraticParents } from "../mesh/elements.js";
import { cellCentres } from "../mesh/geometry.js";
import { blockSize, type CellBlock, CORNERS, cellDimension, type Mesh, type Shape } from "../mesh/mesh.js";
import { SHAPE_DIMENSION } from "../mesh/shapes.js";
import { joinBytes } from "./bytes.js";
import { figure, finite, MEMORY, type RunMemory } from "./run-memory.js";

type Fields = Record<string, { min: number; max: number; mean: number; values: Float64Array }>;

/** Fields, where they lie, and how the run that made them ended. */
interface SavedState {
  readonly fields: Fields;
  readonly derived?: Fields;
  readonly displacement?: string;
  readonly coordinates: Float64Array;
  readonly dimension: number;
  readonly mesh?: Mesh;
  readonly location?: "node" | "cell";
  readonly converged?: boolean;
  readonly time?: number;
  readonly memory?: RunMemory;
}

const MAGIC = "raspen-solution ";
const VERSION = 2;
const NEWLINE = 10;

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(1));
const summaries = v.array(v.object({ name: v.string(), min: figure, max: figure, mean: figure }));
const cellBlock = v.object({ shape: v.picklist(Object.keys(CORNERS) as Shape[]), cells: count });
const HEADER = v.object({
  dimension: v.picklist([1, 2, 3]),
  values: count,
  fields: v.pipe(summaries, v.minLength(1)),
  location: v.optional(v.picklist(["node", "cell"])),
  box: v.optional(v.object({ origin: v.array(finite), size: v.array(finite), cells: v.array(count) })),
  coordinates: v.optional(v.boolean()),
  blocks: v.optional(v.pipe(v.array(cellBlock), v.minLength(1))),
  converged: v.optional(v.boolean()),
  time: v.optional(finite),
  memory: v.optional(MEMORY),
  // From version 2
  derived: v.optional(summaries),
  displacement: v.optional(v.string()),
  order: v.optional(v.literal(2)),
  curved: v.optional(v.literal(true)),
  beyond: v.optional(v.array(finite)),
});
type Header = v.InferOutput<typeof HEADER>;

export function isSaved(bytes: Uint8Array): boolean {
  return new TextDecoder().decode(bytes.subarray(0, MAGIC.length)) === MAGIC;
}

function summariesOf(fields: Fields): Header["fields"] {
  return Object.entries(fields).map(([name, { min, max, mean }]) => ({ name, min, max, mean }));
}

/** Writes the earliest version that holds the state, so that older releases read what they can. */
export function encodeSaved(state: SavedState): Uint8Array {
  const { fields, derived, displacement, coordinates, dimension, mesh, location, converged, time } = state;
  const { earlier = [], ...memory } = state.memory ?? {};
  const columns = [...Object.values(fields), ...Object.values(derived ?? {})].map(({ values }) => values);
  const later = {
    derived: derived && summariesOf(derived),
    displacement,
    order: mesh?.order,
    curved: mesh?.isCurved,
    beyond: mesh?.beyond?.slice(),
  };
  const isEmbedded = mesh && cellDimension(mesh) < dimension;
  const version = isEmbedded || earlier.length > 0 || Object.values(later).some((entry) => entry !== undefined) ? 2 : 1;
  const blocks = mesh?.box ? undefined : mesh?.blocks;
  const header: Header = {
    dimension: dimension as Header["dimension"],
    values: columns[0].length,
    fields: summariesOf(fields),
    location,
    box: mesh?.box as Header["box"],
    coordinates: !mesh?.box && coordinates.length > 0,
    blocks: blocks?.map((block) => ({ shape: block.shape, cells: blockSize(block) })),
    converged,
    time,
    memory: state.memory && (memory as Header["memory"]),
    ...later,
  };
  const arrays = [
    ...columns,
    ...(header.coordinates ? [coordinates] : []),
    ...(blocks ?? []).map((block) => nodesOf(block).nodes),
    ...earlier.flatMap((own) => Object.keys(fields).map((name) => own[name])),
  ];
  const bytes = arrays.map((array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  return joinBytes([`${MAGIC}${version}\n${JSON.stringify(header)}\n`, ...bytes]);
}

function damaged(cause: string): InputError {
  return new InputError(`the saved solution is damaged: ${cause}.`);
}

function readHeader(bytes: Uint8Array): { header: Header; start: number } {
  const start = bytes.indexOf(NEWLINE, bytes.indexOf(NEWLINE) + 1) + 1;
  const [title, json] = new TextDecoder().decode(bytes.subarray(0, start)).split("\n");
  const version = Number(title.slice(MAGIC.length));
  if (version > VERSION)
    throw new InputError(
      `the solution was saved in format ${version}, and this raspen reads up to ${VERSION}. Use a newer one.`,
    );
  try {
    return { header: v.parse(HEADER, JSON.parse(json)), start };
  } catch {
    throw damaged("its header cannot be read");
  }
}

function rebuildBox({ box, location, dimension, values, order }: Header): Mesh | undefined {
  if (!box) return undefined;
  const places = box.cells.reduce(
    (product, cells) => product * (location === "cell" ? cells : (order ?? 1) * cells + 1),
    1,
  );
  if (
    places !== values ||
    (order && location === "cell") ||
    Object.values(box).some((list) => list.length !== dimension)
  )
    throw damaged("its box does not fit its values");
  return boxMesh(box, location === "cell" ? "whole" : "simplices", order);
}

function readBlocks(header: Header, take: (length: number) => ArrayBuffer): CellBlock[] | undefined {
  const { blocks, order = 1, dimension, values } = header;
  return blocks?.map(({ shape, cells }) => {
    const own = SHAPE_DIMENSION[shape];
    if (
      own === 0 ||
      own > dimension ||
      own !== SHAPE_DIMENSION[blocks[0].shape] ||
      (order === 2 && shape === "pyramid")
    )
      throw damaged(`its mesh cannot have a ${shape}`);
    const nodes = new Int32Array(take(4 * cells * (order === 2 ? quadraticParents(shape).length : CORNERS[shape])));
    if (!header.coordinates || nodes.some((node) => node < 0 || node >= values))
      throw damaged("a cell names a node that it lacks");
    return blockOf(shape, order, nodes);
  });
}

export function decodeSaved(bytes: Uint8Array): SavedState {
  const { header, start } = readHeader(bytes);
  const { dimension, values, displacement, order, curved, beyond, converged, time } = header;
  let at = start;
  const take = (length: number): ArrayBuffer => {
    if (at + length > bytes.length) throw damaged("it is cut short");
    at += length;
    return new Uint8Array(bytes.subarray(at - length, at)).buffer;
  };
  const readFields = (listed: Header["fields"]): Fields =>
    Object.fromEntries(
      listed.map(({ name, ...summary }) => [name, { ...summary, values: new Float64Array(take(8 * values)) }]),
    );
  const present = {
    fields: readFields(header.fields),
    ...(header.derived && { derived: readFields(header.derived) }),
    ...(displacement !== undefined && { displacement }),
    coordinates: new Float64Array(take(header.coordinates ? 8 * dimension * values : 0)),
    dimension,
    converged,
    time,
  };
  const blocks = readBlocks(header, take);
  const readEarlier = (): RunMemory["earlier"][number] =>
    Object.fromEntries(header.fields.map(({ name }) => [name, new Float64Array(take(8 * values))]));
  const state = {
    ...present,
    ...(header.memory && { memory: { ...header.memory, earlier: header.memory.times.slice(1).map(readEarlier) } }),
  };
  if (at < bytes.length) throw damaged("it is longer than its header says");
  const mesh: Mesh | undefined =
    rebuildBox(header) ??
    (blocks && { dimension, coordinates: state.coordinates, blocks, groups: [], order, isCurved: curved, beyond });
  if (!mesh) return state;
  const location = mesh.box && header.location === "cell" ? "cell" : "node";
  return { ...state, coordinates: location === "cell" ? cellCentres(mesh) : mesh.coordinates, mesh, location };
}
