// The saved format is a promise: every later release must read version 1. docs/command-line.md describes it.
import * as v from "valibot";
import { InputError } from "../common/errors.js";
import { boxMesh } from "../mesh/box.js";
import { cellCentres } from "../mesh/geometry.js";
import { blockSize, CORNERS, type Mesh, nodeCount, type Shape } from "../mesh/mesh.js";
import { joinBytes } from "./bytes.js";

/** Fields, where they lie, and how the run that made them ended. */
interface SavedState {
  readonly fields: Record<string, { min: number; max: number; mean: number; values: Float64Array }>;
  readonly coordinates: Float64Array;
  readonly dimension: number;
  readonly mesh?: Mesh;
  readonly location?: "node" | "cell";
  readonly converged?: boolean;
  readonly time?: number;
}

const MAGIC = "raspen-solution ";
const VERSION = 1;
const NEWLINE = 10;

const count = v.pipe(v.number(), v.safeInteger(), v.minValue(1));
const finite = v.pipe(v.number(), v.finite());
// JSON writes what is not finite as null.
const figure = v.pipe(
  v.nullable(v.number()),
  v.transform((given) => given ?? Number.NaN),
);
const HEADER = v.object({
  dimension: v.picklist([1, 2, 3]),
  values: count,
  fields: v.pipe(v.array(v.object({ name: v.string(), min: figure, max: figure, mean: figure })), v.minLength(1)),
  location: v.optional(v.picklist(["node", "cell"])),
  box: v.optional(v.object({ origin: v.array(finite), size: v.array(finite), cells: v.array(count) })),
  coordinates: v.optional(v.boolean()),
  blocks: v.optional(v.array(v.object({ shape: v.picklist(Object.keys(CORNERS) as Shape[]), cells: count }))),
  converged: v.optional(v.boolean()),
  time: v.optional(finite),
});
type Header = v.InferOutput<typeof HEADER>;

export function isSaved(bytes: Uint8Array): boolean {
  return new TextDecoder().decode(bytes.subarray(0, MAGIC.length)) === MAGIC;
}

export function encodeSaved(state: SavedState): Uint8Array {
  const { fields, coordinates, dimension, mesh, location, converged, time } = state;
  const columns = Object.values(fields).map(({ values }) => values);
  const blocks = mesh?.box ? undefined : mesh?.blocks;
  const header: Header = {
    dimension: dimension as Header["dimension"],
    values: columns[0].length,
    fields: Object.entries(fields).map(([name, { min, max, mean }]) => ({ name, min, max, mean })),
    location,
    box: mesh?.box as Header["box"],
    coordinates: !mesh?.box && coordinates.length > 0,
    blocks: blocks?.map((block) => ({ shape: block.shape, cells: blockSize(block) })),
    converged,
    time,
  };
  const arrays = [
    ...columns,
    ...(header.coordinates ? [coordinates] : []),
    ...(blocks ?? []).map(({ nodes }) => nodes),
  ];
  const bytes = arrays.map((array) => new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  return joinBytes([`${MAGIC}${VERSION}\n${JSON.stringify(header)}\n`, ...bytes]);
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

function rebuildBox({ box, location, dimension, values }: Header): Mesh | undefined {
  if (!box) return undefined;
  const places = box.cells.reduce((product, cells) => product * (location === "cell" ? cells : cells + 1), 1);
  if (places !== values || Object.values(box).some((list) => list.length !== dimension))
    throw damaged("its box does not fit its values");
  return boxMesh(box, location === "cell" ? "whole" : "simplices");
}

export function decodeSaved(bytes: Uint8Array): SavedState {
  const { header, start } = readHeader(bytes);
  const { dimension, values, converged, time } = header;
  let at = start;
  const take = (length: number): ArrayBuffer => {
    if (at + length > bytes.length) throw damaged("it is cut short");
    at += length;
    return new Uint8Array(bytes.subarray(at - length, at)).buffer;
  };
  const fields = Object.fromEntries(
    header.fields.map(({ name, ...summary }) => [name, { ...summary, values: new Float64Array(take(8 * values)) }]),
  );
  const points = new Float64Array(take(header.coordinates ? 8 * dimension * values : 0));
  const blocks = header.blocks?.map(({ shape, cells }) => ({
    shape,
    nodes: new Int32Array(take(4 * cells * CORNERS[shape])),
  }));
  if (at < bytes.length) throw damaged("it is longer than its header says");
  const mesh: Mesh | undefined =
    rebuildBox(header) ?? (blocks && { dimension, coordinates: points, blocks, groups: [] });
  if (!mesh) return { fields, coordinates: points, dimension, converged, time };
  const nodes = nodeCount(mesh);
  if (blocks?.some((block) => block.nodes.some((node) => node < 0 || node >= nodes)))
    throw damaged("a cell names a node that it lacks");
  const location = mesh.box && header.location === "cell" ? "cell" : "node";
  return {
    fields,
    coordinates: location === "cell" ? cellCentres(mesh) : mesh.coordinates,
    dimension,
    mesh,
    location,
    converged,
    time,
  };
}
