import { InputError } from "../../common/errors.js";
import { range } from "../../common/numbers.js";
import { boundaryFacets } from "../boundary.js";
import { DisjointSets } from "../disjoint-sets.js";
import { keepElements } from "../elements.js";
import { boundsOf, distanceBetween, formatPoint, positionOf } from "../geometry.js";
import { blockSize, type CellBlock, CORNERS, type Mesh, nodeCount, type Periodicity } from "../mesh.js";
import { MidNodes } from "../mid-nodes.js";
import { PointFinder } from "../point-finder.js";
import type { Contents } from "./contents.js";
import type { NodeNumbering } from "./nodes.js";
import { type Affine, anchored, imageOf, type Joining, type Pair, type Pairing, pairingsOf } from "./periodic-pairs.js";

/** How far a node may lie from its original's image, relative to the mesh's size. Some files hold six digits. */
const TOLERANCE = 1e-5;
const UNMOVED = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];

/** The corner that is each corner's copy, under one map. */
type Images = ReadonlyMap<number, number>;

function isTranslation(affine: Affine): boolean {
  return affine.every((entry, k) => k % 4 === 3 || k >= 12 || Math.abs(entry - UNMOVED[k]) < 1e-9);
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

/** The facets that are no copy nor original, and a corner of one whose corners' copies make no facet, if there is such. */
function unjoined(facets: CellBlock, maps: readonly Images[]): { rest: CellBlock; unmatched?: number } {
  const corners = [...range(CORNERS[facets.shape])];
  const keep = new Uint8Array(blockSize(facets)).fill(1);
  // The facets are distinct, so their middles are numbered as they are.
  const middles = new MidNodes(0);
  for (let facet = 0; facet < keep.length; facet++) middles.add(facets.nodes, facet * corners.length, corners);
  let unmatched: number | undefined;
  for (const images of maps.flatMap((map) => [map, new Map([...map].map(([from, to]) => [to, from]))])) {
    const copies = facets.nodes.map((node) => images.get(node) ?? -1);
    for (let facet = 0, start = 0; facet < keep.length; facet++, start += corners.length) {
      if (corners.some((corner) => copies[start + corner] < 0)) continue;
      const copy = middles.find(copies, start, corners);
      if (copy !== facet) keep[facet] = 0;
      if (copy < 0) unmatched = facets.nodes[start];
    }
  }
  return { rest: keepElements(facets, keep), unmatched };
}

/** A pairing's map, taken as a translation if the file gives none, and a pair that does not fit it, if there is such. */
function fitted({ mesh, tolerance }: Joining, { affine: given, pairs }: Pairing): { affine: Affine; stray?: Pair } {
  const affine = anchored(mesh, given ?? UNMOVED, pairs[0]);
  const strays = ([from, to]: Pair): boolean =>
    distanceBetween(imageOf(mesh, affine, from), positionOf(mesh, to)) > tolerance;
  return { affine, stray: pairs.find(strays) };
}

/** Each distinct map, applied to all corners that `sets` joins: a link need not list the ends of its entity. */
function imagesUnder(joining: Joining, pairings: readonly Pairing[], sets: DisjointSets): Images[] {
  const { mesh, tolerance } = joining;
  const all = pairings.flatMap(({ pairs }) => pairs);
  const corners = [...new Set(all.flat())];
  const finder = new PointFinder(mesh, corners, tolerance);
  const seen = new Set<string>();
  return pairings.flatMap((pairing) => {
    const { affine, stray } = fitted(joining, pairing);
    // Without a map, the other links supply the ends.
    if (stray) return new Map([...all, ...pairing.pairs]);
    const key = affine.map((entry, k) => Math.round(entry / (k % 4 === 3 ? tolerance : TOLERANCE))).join();
    if (seen.has(key)) return [];
    seen.add(key);
    const copyOf = (node: number): number =>
      finder.nodeAt(imageOf(mesh, affine, node), (copy) => sets.rootOf(copy) === sets.rootOf(node));
    return new Map(corners.map((node): Pair => [node, copyOf(node)]).filter(([, copy]) => copy >= 0));
  });
}

/** Joins the corners that a file's links pair, and with them the edges and facets between. `mesh` has three axes. */
export function periodicityOf(
  mesh: Mesh,
  mids: MidNodes | undefined,
  contents: Contents,
  numbering: NodeNumbering,
  warn: (message: string) => void,
): Periodicity {
  const { min, max } = boundsOf(mesh.coordinates, 3);
  const tolerance = TOLERANCE * distanceBetween(min, max);
  const joining = { mesh, facets: boundaryFacets(mesh), tolerance, contents, numbering };
  const placeOf = (node: number): string => formatPoint(positionOf(mesh, node));
  const pairings = pairingsOf(joining);
  if (pairings.length === 0)
    throw new InputError("periodic = true, but the $Periodic section pairs no nodes of the mesh.");
  const strays = pairings.map((pairing) => fitted(joining, pairing).stray);
  const misfit = strays
    .find((stray, k) => stray && pairings[k].affine)
    ?.map(placeOf)
    .join(" and ");
  if (misfit)
    warn(`the $Periodic section pairs nodes that do not fit its own map, near ${misfit}. They are joined as listed.`);

  const sets = new DisjointSets(nodeCount(mesh));
  for (const { pairs } of pairings) for (const [original, copy] of pairs) sets.join(original, copy);
  const maps = imagesUnder(joining, pairings, sets);
  if (mids) for (const images of maps) for (const [node, copy] of furtherPairs(mids, images)) sets.join(node, copy);

  const parted = joining.facets.map((block) => unjoined(block, maps));
  const unmatched = parted.find((part) => part.unmatched !== undefined)?.unmatched;
  if (unmatched !== undefined) {
    const cause = `periodic sides are cut into different facets near ${placeOf(unmatched)}`;
    const advice = "Give both the same diagonals, as Transfinite Surface does with Left and Right.";
    if (mids) throw new InputError(`${cause}, so quadratic elements cannot be joined. ${advice}`);
    warn(`${cause}, and agree only at their nodes. ${advice}`);
  }
  return {
    masters: sets.roots(),
    isTranslation: pairings.every(({ affine }, k) => (affine ? isTranslation(affine) : !strays[k])),
    boundary: parted.map(({ rest }) => rest).filter((block) => blockSize(block) > 0),
  };
}
