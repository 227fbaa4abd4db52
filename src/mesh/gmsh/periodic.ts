import { InputError } from "../../common/errors.js";
import { range } from "../../common/numbers.js";
import { boundaryFacets } from "../boundary.js";
import { DisjointSets } from "../disjoint-sets.js";
import { keepElements } from "../elements.js";
import { boundsOf, distanceBetween, formatPoint, positionOf } from "../geometry.js";
import { blockSize, type CellBlock, CORNERS, type Mesh, nodeCount, type Periodicity } from "../mesh.js";
import { MidNodes } from "../mid-nodes.js";
import { PointFinder } from "../point-finder.js";
import type { NodeNumbering } from "./nodes.js";
import type { PeriodicLink } from "./periodic-section.js";

/** How far a node may lie from its original's image, relative to the mesh's size. Some files hold six digits. */
const TOLERANCE = 1e-5;
const UNMOVED = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];

type Affine = readonly number[];
type Pair = readonly [original: number, copy: number];

/** The corner that is each corner's copy, under one map. */
type Images = ReadonlyMap<number, number>;

function mapped(affine: Affine, point: readonly number[]): number[] {
  return point.map((_, row) => point.reduce((sum, x, axis) => sum + affine[4 * row + axis] * x, affine[4 * row + 3]));
}

function isTranslation(affine: Affine): boolean {
  return affine.every((entry, k) => k % 4 === 3 || k >= 12 || Math.abs(entry - UNMOVED[k]) < 1e-9);
}

/** A link's pairs of corners. It may also list further nodes, and those of entities that were not saved. */
function pairsOf({ tags }: PeriodicLink, numbering: NodeNumbering): Pair[] {
  const pairs: Pair[] = [];
  for (let k = 0; k < tags.length; k += 2) {
    const [copy, original] = [numbering.numberOf(tags[k]), numbering.numberOf(tags[k + 1])];
    if (copy === undefined && original === undefined) continue;
    if (copy === undefined || original === undefined) {
      const [listed, unlisted] = copy === undefined ? [tags[k + 1], tags[k]] : [tags[k], tags[k + 1]];
      if ((copy ?? original) === -1) continue;
      throw new InputError(`in $Periodic: node ${listed} is paired with node ${unlisted}, which $Nodes does not list.`);
    }
    if (copy >= 0 && original >= 0) pairs.push([original, copy]);
  }
  return pairs;
}

/** The map with its shift taken from a pair: Gmsh leaves the shift as it was when it scales a mesh. */
function anchored(mesh: Mesh, affine: Affine, [original, copy]: Pair): Affine {
  const [image, target] = [mapped(affine, positionOf(mesh, original)), positionOf(mesh, copy)];
  return affine.map((entry, k) => (k % 4 === 3 && k < 12 ? entry + target[k >> 2] - image[k >> 2] : entry));
}

/** The further nodes whose parents' images have a node between them too, each with that node. */
function* furtherPairs(mids: MidNodes, images: Images): Generator<Pair> {
  const copies = new Int32Array(8);
  const picks = Array.from({ length: 9 }, (_, length) => [...range(length)]);
  for (let node = mids.first; node < mids.first + mids.count; node++) {
    const parents = mids.parentsOf(node);
    let known = 0;
    for (; known < parents.length && images.has(parents[known]); known++)
      copies[known] = images.get(parents[known]) as number;
    const copy = known === parents.length ? mids.find(copies, 0, picks[known]) : -1;
    if (copy >= 0) yield [node, copy];
  }
}

/** The facets that are no other's copy or original. */
function unjoined(facets: CellBlock, maps: readonly Images[]): CellBlock {
  const corners = [...range(CORNERS[facets.shape])];
  const keep = new Uint8Array(blockSize(facets)).fill(1);
  // The facets are distinct, so their middles are numbered as they are.
  const middles = new MidNodes(0);
  for (let facet = 0; facet < keep.length; facet++) middles.add(facets.nodes, facet * corners.length, corners);
  for (const images of maps) {
    const copies = facets.nodes.map((node) => images.get(node) ?? -1);
    for (let facet = 0; facet < keep.length; facet++) {
      const copy = middles.find(copies, facet * corners.length, corners);
      if (copy >= 0 && copy !== facet) keep[facet] = keep[copy] = 0;
    }
  }
  return keepElements(facets, keep);
}

/**
 * Joins the nodes that a file's links pair. A link need not list the ends of its entity, nor any further node, so
 * edges and facets are matched through each distinct map, applied to all paired corners. `mesh` has three axes.
 */
export function periodicityOf(
  mesh: Mesh,
  mids: MidNodes | undefined,
  links: readonly PeriodicLink[],
  numbering: NodeNumbering,
  warn: (message: string) => void,
): Periodicity {
  const { min, max } = boundsOf(mesh.coordinates, 3);
  const tolerance = TOLERANCE * distanceBetween(min, max);
  const facets = boundaryFacets(mesh);
  const imageOf = (affine: Affine, node: number): number[] => mapped(affine, positionOf(mesh, node));
  const paired = links.map((link) => ({ affine: link.affine, pairs: pairsOf(link, numbering) }));
  const used = paired.filter(({ pairs }) => pairs.length > 0);

  // A map that comes with no pairs at all joins the boundary nodes that it carries onto each other.
  const bare = new Map(paired.flatMap(({ affine }) => (affine ? [[affine.join(), affine] as const] : [])));
  for (const { affine } of used) bare.delete(affine?.join() ?? "");
  for (const affine of bare.values()) {
    const outer = new Set(facets.flatMap(({ nodes }) => [...nodes]));
    const finder = new PointFinder(mesh, outer, tolerance);
    const found = [...outer].map((node): Pair => [node, finder.nodeAt(imageOf(affine, node), () => true)]);
    const pairs = found.filter(([original, copy]) => copy >= 0 && copy !== original);
    if (pairs.length > 0) used.push({ affine, pairs });
  }
  if (used.length === 0) throw new InputError("periodic = true, but the $Periodic section pairs no nodes of the mesh.");

  const sets = new DisjointSets(nodeCount(mesh));
  const affines = new Map<string, Affine>();
  const irregular: Pair[][] = [];
  let translates = true;
  let misfit: Pair | undefined;
  for (const { affine: given, pairs } of used) {
    for (const [original, copy] of pairs) sets.join(original, copy);
    const affine = anchored(mesh, given ?? UNMOVED, pairs[0]);
    const stray = pairs.find(([from, to]) => distanceBetween(imageOf(affine, from), positionOf(mesh, to)) > tolerance);
    translates &&= given ? isTranslation(given) : !stray;
    if (given) misfit ??= stray;
    if (stray) irregular.push(pairs);
    else
      affines.set(affine.map((entry, k) => Math.round(entry / (k % 4 === 3 ? tolerance : TOLERANCE))).join(), affine);
  }
  if (misfit) {
    const [from, to] = misfit.map((node) => formatPoint(positionOf(mesh, node)));
    warn(
      `the $Periodic section pairs nodes that do not fit its own map, near ${from} and ${to}. They are joined as listed.`,
    );
  }

  const corners = new Set(used.flatMap(({ pairs }) => pairs.flat()));
  const finder = new PointFinder(mesh, corners, tolerance);
  const maps = [...affines.values()].map((affine): Images => {
    const copyOf = (node: number): number =>
      finder.nodeAt(imageOf(affine, node), (copy) => sets.rootOf(copy) === sets.rootOf(node));
    return new Map([...corners].map((node): Pair => [node, copyOf(node)]).filter(([, copy]) => copy >= 0));
  });
  // Without a map, the other links supply the ends that a link leaves out.
  for (const own of irregular) maps.push(new Map([...used.flatMap(({ pairs }) => pairs), ...own]));

  if (mids) for (const images of maps) for (const [node, copy] of furtherPairs(mids, images)) sets.join(node, copy);
  const boundary = facets.map((block) => unjoined(block, maps)).filter((block) => blockSize(block) > 0);
  return { masters: sets.roots(), isTranslation: translates, boundary };
}
