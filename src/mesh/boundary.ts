import { blockOf, keepElements, nodesOf, quadraticParents } from "./elements.js";
import { type CellBlock, CORNERS, type Mesh, nodeCount, type Shape } from "./mesh.js";
import { FACETS } from "./shapes.js";
import { firstTwins, scrambled } from "./twins.js";

const FACET_SHAPES: readonly Shape[] = ["point", "segment", "triangle", "quadrilateral"];

/** The places among a quadratic cell's nodes of those of one of its facets. */
function facetNodes(cell: Shape, facet: Shape, corners: readonly number[]): number[] {
  const keys = quadraticParents(cell).map((parents) => parents.toSorted().join());
  const placeOf = (parents: number[]): number => keys.indexOf(parents.toSorted().join());
  return quadraticParents(facet).map((parents) => placeOf(parents.map((k) => corners[k])));
}

/** The two halves of a node's 64-bit hash differ by this in what they scramble. */
const SECOND_HALF = 0x9e3779b9 | 0;

/** Adds a hash of one facet of each cell, without carries, to the two words of each of its corners. */
function toggleFacets(nodes: Int32Array, arity: number, facet: Int32Array, sums: Int32Array): void {
  for (let cell = 0; cell < nodes.length; cell += arity) {
    let low = 0;
    let high = 0;
    for (let k = 0; k < facet.length; k++) {
      low = (low + scrambled(nodes[cell + facet[k]] + 1)) | 0;
      high = (high + scrambled(nodes[cell + facet[k]] ^ SECOND_HALF)) | 0;
    }
    low = scrambled(low);
    high = scrambled(high);
    for (let k = 0; k < facet.length; k++) {
      const node = nodes[cell + facet[k]];
      // A collapsed facet has a corner twice running, which would cancel.
      if (k > 0 && (node === nodes[cell + facet[k - 1]] || node === nodes[cell + facet[0]])) continue;
      sums[2 * node] ^= low;
      sums[2 * node + 1] ^= high;
    }
  }
}

/**
 * Flags the corners of unshared facets, and perhaps a few more. The hashes of a facet that two cells share cancel, and
 * those of different facets do so only once in 2^64 times.
 */
function outerNodes(mesh: Mesh): Uint8Array {
  const sums = new Int32Array(2 * nodeCount(mesh));
  for (const { shape, nodes } of mesh.blocks)
    for (const facet of FACETS[shape]) toggleFacets(nodes, CORNERS[shape], Int32Array.from(facet), sums);
  return new Uint8Array(nodeCount(mesh)).map((_, node) => Number(sums[2 * node] !== 0 || sums[2 * node + 1] !== 0));
}

/** Lists the nodes of each facet of one shape whose corners are all flagged. */
function listFlagged(block: CellBlock, shape: Shape, flags: Uint8Array, found: number[]): void {
  const { nodes, arity } = nodesOf(block);
  const corners = CORNERS[shape];
  const picks = FACETS[block.shape]
    .filter(({ length }) => length === corners)
    .map((facet) => Int32Array.from(block.quadratic ? facetNodes(block.shape, shape, facet) : facet));
  for (let cell = 0; picks.length > 0 && cell < nodes.length; cell += arity)
    for (let facet = 0; facet < picks.length; facet++) {
      const pick = picks[facet];
      let flagged = 0;
      while (flagged < corners && flags[nodes[cell + pick[flagged]]]) flagged++;
      if (flagged === corners) for (let k = 0; k < pick.length; k++) found.push(nodes[cell + pick[k]]);
    }
}

function unshared(facets: CellBlock): CellBlock {
  const first = firstTwins(facets);
  const alone = new Uint8Array(first.length);
  for (let facet = 0; facet < first.length; facet++) alone[first[facet]] = first[facet] === facet ? 1 : 0;
  return keepElements(facets, alone);
}

/** The facets that belong to only one cell and are not joined to another. */
export function boundaryFacets(mesh: Mesh): CellBlock[] {
  if (mesh.periodic) return [...mesh.periodic.boundary];
  if (mesh.box) return mesh.groups.flatMap((side) => side.blocks);
  const outer = outerNodes(mesh);
  return FACET_SHAPES.map((shape) => {
    const found: number[] = [];
    for (const block of mesh.blocks) listFlagged(block, shape, outer, found);
    return unshared(blockOf(shape, mesh.order ?? 1, Int32Array.from(found)));
  }).filter((facets) => facets.nodes.length > 0);
}
