import { blockOf, keepElements, nodesOf, quadraticParents } from "./elements.js";
import { blockSize, type CellBlock, CORNERS, type Mesh, nodeCount, type Shape } from "./mesh.js";
import { FACETS } from "./shapes.js";
import { firstTwins } from "./twins.js";

const FACET_SHAPES: readonly Shape[] = ["point", "segment", "triangle", "quadrilateral"];

/** The places among a quadratic cell's nodes of those of one of its facets. */
function facetNodes(cell: Shape, facet: Shape, corners: readonly number[]): number[] {
  const keys = quadraticParents(cell).map((parents) => parents.toSorted().join());
  const placeOf = (parents: number[]): number => keys.indexOf(parents.toSorted().join());
  return quadraticParents(facet).map((parents) => placeOf(parents.map((k) => corners[k])));
}

/** Every cell's facets of one shape, so that an interior facet comes twice. */
function allFacets(mesh: Mesh, shape: Shape): CellBlock {
  const picks = mesh.blocks.map((block) =>
    FACETS[block.shape]
      .filter(({ length }) => length === CORNERS[shape])
      .flatMap((corners) => (block.quadratic ? facetNodes(block.shape, shape, corners) : corners)),
  );
  const nodes = new Int32Array(mesh.blocks.reduce((total, block, b) => total + blockSize(block) * picks[b].length, 0));
  let at = 0;
  for (const [b, block] of mesh.blocks.entries()) {
    const pick = picks[b];
    const { nodes: own, arity } = nodesOf(block);
    if (pick.length === 0) continue;
    for (let cell = 0; cell < own.length; cell += arity)
      for (let i = 0; i < pick.length; i++) nodes[at++] = own[cell + pick[i]];
  }
  return blockOf(shape, mesh.order ?? 1, nodes);
}

function unshared(facets: CellBlock, nodes: number): CellBlock {
  const first = firstTwins(facets, nodes);
  const alone = new Uint8Array(first.length);
  for (let facet = 0; facet < first.length; facet++) alone[first[facet]] = first[facet] === facet ? 1 : 0;
  return keepElements(facets, alone);
}

/** The facets that belong to only one cell and are not joined to another. */
export function boundaryFacets(mesh: Mesh): CellBlock[] {
  if (mesh.periodic) return [...mesh.periodic.boundary];
  if (mesh.box) return mesh.groups.flatMap((side) => side.blocks);
  return FACET_SHAPES.map((shape) => allFacets(mesh, shape))
    .filter((facets) => facets.nodes.length > 0)
    .map((facets) => unshared(facets, nodeCount(mesh)))
    .filter((facets) => facets.nodes.length > 0);
}
