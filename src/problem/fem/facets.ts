import { range } from "../../common/numbers.js";
import { boundaryFacets } from "../../mesh/boundary.js";
import { blockSize, type CellBlock, CORNERS, type Mesh, type MeshGroup, type Shape } from "../../mesh/mesh.js";

/** The distinct facets of one shape that lie on the boundary or in a group. */
export interface FacetTable {
  readonly shape: Shape;
  readonly arity: number;
  readonly count: number;
  /** The facets on the boundary come first. */
  readonly boundaryCount: number;
  /** The facets of each group. */
  readonly groups: ReadonlyMap<MeshGroup, Int32Array>;
  /** A block of the chosen facets. */
  select(facets: Int32Array): CellBlock;
  /** The corners of each facet in turn. */
  readonly nodes: Int32Array;
}

function tableOf(shape: Shape, nodes: Int32Array, boundaryCount: number, groups: FacetTable["groups"]): FacetTable {
  const arity = CORNERS[shape];
  const select = (facets: Int32Array): CellBlock => {
    const chosen = new Int32Array(facets.length * arity);
    for (let k = 0; k < chosen.length; k++) chosen[k] = nodes[facets[Math.floor(k / arity)] * arity + (k % arity)];
    return { shape, nodes: chosen };
  };
  return { shape, arity, count: nodes.length / arity, boundaryCount, groups, select, nodes };
}

function tabulate(shape: Shape, boundary: readonly CellBlock[], groups: readonly MeshGroup[]): FacetTable {
  const arity = CORNERS[shape];
  const ids = new Map<string, number>();
  const listed: number[] = [];
  const register = (blocks: readonly CellBlock[]): Int32Array => {
    const found = new Set<number>();
    for (const block of blocks.filter((candidate) => candidate.shape === shape))
      for (let facet = 0; facet < blockSize(block); facet++) {
        const corners = block.nodes.subarray(facet * arity, (facet + 1) * arity);
        const key = corners.toSorted().join();
        if (!ids.has(key)) {
          ids.set(key, ids.size);
          listed.push(...corners);
        }
        found.add(ids.get(key) as number);
      }
    return Int32Array.from(found);
  };
  const boundaryCount = register(boundary).length;
  const members = new Map(groups.map((group) => [group, register(group.blocks)]));
  return tableOf(shape, Int32Array.from(listed), boundaryCount, members);
}

/** The sides of a box are the whole boundary and share no facet, so nothing has to be matched. */
function tabulateSides(sides: readonly MeshGroup[]): FacetTable {
  const blocks = sides.flatMap((side) => side.blocks);
  const nodes = new Int32Array(blocks.reduce((length, block) => length + block.nodes.length, 0));
  const { shape } = blocks[0];
  let count = 0;
  const members = sides.map((side): [MeshGroup, Int32Array] => {
    const first = count;
    for (const block of side.blocks) {
      nodes.set(block.nodes, count * CORNERS[shape]);
      count += blockSize(block);
    }
    return [side, range(count - first).map((facet) => first + facet)];
  });
  return tableOf(shape, nodes, count, new Map(members));
}

/** Finding the whole boundary of a Gmsh mesh is dear, so without `wholeBoundary` the tables hold its groups alone. */
export function facetTables(mesh: Mesh, wholeBoundary: boolean): FacetTable[] {
  if (mesh.box) return [tabulateSides(mesh.groups)];
  const boundary = wholeBoundary ? boundaryFacets(mesh) : [];
  const groups = mesh.groups.filter(({ dimension }) => dimension === mesh.dimension - 1);
  const shapes = new Set([...boundary, ...groups.flatMap(({ blocks }) => blocks)].map(({ shape }) => shape));
  return [...shapes].map((shape) => tabulate(shape, boundary, groups));
}
