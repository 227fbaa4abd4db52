import { InputError } from "../../common/errors.js";
import { formatPoint, positionOf } from "../geometry.js";
import type { CellBlock, Mesh } from "../mesh.js";
import { PointFinder } from "../point-finder.js";
import type { Contents } from "./contents.js";
import type { NodeNumbering } from "./nodes.js";
import type { PeriodicLink } from "./periodic-section.js";

/** A 4 by 4 matrix, row by row. */
export type Affine = readonly number[];
export type Pair = readonly [original: number, copy: number];

/** Corners that are paired, and the map between them where the file gives it. */
export interface Pairing {
  readonly affine?: Affine;
  readonly pairs: readonly Pair[];
}

/** A mesh with three axes that is to be joined, and the file that it came from. */
export interface Joining {
  readonly mesh: Mesh;
  readonly facets: readonly CellBlock[];
  /** How far a node may lie from its original's image. */
  readonly tolerance: number;
  readonly contents: Contents;
  readonly numbering: NodeNumbering;
}

export function imageOf(mesh: Mesh, affine: Affine, node: number): number[] {
  const point = positionOf(mesh, node);
  return point.map((_, row) => point.reduce((sum, x, axis) => sum + affine[4 * row + axis] * x, affine[4 * row + 3]));
}

/** The map with its shift taken from a pair: Gmsh leaves the shift as it was when it scales a mesh. */
export function anchored(mesh: Mesh, affine: Affine, [original, copy]: Pair): Affine {
  const [image, target] = [imageOf(mesh, affine, original), positionOf(mesh, copy)];
  return affine.map((entry, k) => (k % 4 === 3 && k < 12 ? entry + target[k >> 2] - image[k >> 2] : entry));
}

/** A link's pairs of corners. It may also list further nodes, and those of entities that were not saved. */
function listedPairs({ tags }: PeriodicLink, numbering: NodeNumbering): Pair[] {
  const pairs: Pair[] = [];
  for (let k = 0; k < tags.length; k += 2) {
    const [copy, original] = [numbering.numberOf(tags[k]), numbering.numberOf(tags[k + 1])];
    if (Math.max(copy ?? -1, original ?? -1) < 0) continue;
    if (copy === undefined || original === undefined) {
      const [listed, unlisted] = copy === undefined ? [tags[k + 1], tags[k]] : [tags[k], tags[k + 1]];
      throw new InputError(`in $Periodic: node ${listed} is paired with node ${unlisted}, which $Nodes does not list.`);
    }
    if (copy >= 0 && original >= 0) pairs.push([original, copy]);
  }
  return pairs;
}

/** The pairs that a map makes with the corners of some entities, or of the whole boundary if the file has not said which. */
function matchedPairs(joining: Joining, affine: Affine, entities: readonly string[]): Pair[] {
  const { mesh, facets, tolerance, contents, numbering } = joining;
  const outer = new Set(facets.flatMap(({ nodes }) => [...nodes]));
  const tags = entities.flatMap((entity) => contents.entityNodes?.get(entity) ?? []);
  const own = new Set(tags.map((tag) => numbering.numberOf(tag) ?? -1).filter((node) => node >= 0));
  const finder = new PointFinder(
    mesh,
    entities.every((entity) => contents.entityNodes?.has(entity)) ? own : outer,
    tolerance,
  );
  const pairs = [...outer]
    .map((node): Pair => [node, finder.nodeAt(imageOf(mesh, affine, node), () => true)])
    .filter(([, copy]) => copy >= 0);
  for (const [, copy] of pairs) own.delete(copy);
  const [lone] = own;
  if (lone === undefined) return pairs.filter(([original, copy]) => original !== copy);
  throw new InputError(
    `in $Periodic: the node at ${formatPoint(positionOf(mesh, lone))} has no counterpart on the other side. Mesh both sides alike.`,
  );
}

/** The corners that a file's links pair. Gmsh gives a transfinite or extruded side its map, but no pairs. */
export function pairingsOf(joining: Joining): Pairing[] {
  const { mesh, contents, numbering } = joining;
  const listed = contents.periodicLinks
    .map((link) => ({ affine: link.affine, pairs: listedPairs(link, numbering) }))
    .filter(({ pairs }) => pairs.length > 0);
  const bare = new Map<string, { affine: Affine; entities: string[] }>();
  for (const { affine, tags, entity } of contents.periodicLinks)
    if (affine && tags.length === 0 && !bare.get(affine.join())?.entities.push(entity))
      bare.set(affine.join(), { affine, entities: [entity] });
  const matched = [...bare].map(([key, { affine, entities }]) => {
    const known = listed.find((pairing) => pairing.affine?.join() === key)?.pairs[0];
    return { affine, pairs: matchedPairs(joining, known ? anchored(mesh, affine, known) : affine, entities) };
  });
  return [...listed, ...matched.filter(({ pairs }) => pairs.length > 0)];
}
