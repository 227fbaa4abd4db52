import { concatenated, distinctIn, range } from "../../common/numbers.js";
import { boundaryFacets } from "../../mesh/boundary.js";
import { blockOf, nodesOf, orderOf, pickElements } from "../../mesh/elements.js";
import { blockSize, type CellBlock, cellDimension, type Mesh, type MeshGroup } from "../../mesh/mesh.js";
import { withoutRepeats } from "../../mesh/twins.js";

/** The distinct facets of one shape that lie on the boundary or in a group. */
export interface FacetTable {
  readonly count: number;
  /** The facets of the boundary, which has no sides that are joined. */
  readonly outer: Int32Array;
  /** The facets of each group. */
  readonly groups: ReadonlyMap<MeshGroup, Int32Array>;
  /** A block of the chosen facets. */
  select(facets: Int32Array): CellBlock;
  /** The mesh points of each facet in turn, `arity` for each. */
  readonly nodes: Int32Array;
  readonly arity: number;
}

function tableOf(model: CellBlock, nodes: Int32Array, outer: Int32Array, groups: FacetTable["groups"]): FacetTable {
  const [block, { arity }] = [blockOf(model.shape, orderOf(model), nodes), nodesOf(model)];
  return { arity, count: nodes.length / arity, outer, groups, select: (facets) => pickElements(block, facets), nodes };
}

function tabulate(model: CellBlock, boundary: readonly CellBlock[], groups: MeshGroup[]): FacetTable {
  const lists = [boundary, ...groups.map(({ blocks }) => blocks)].map((blocks) =>
    concatenated(
      Int32Array,
      blocks.filter(({ shape }) => shape === model.shape).map((block) => nodesOf(block).nodes),
    ),
  );
  const { block, numbers } = withoutRepeats(blockOf(model.shape, orderOf(model), concatenated(Int32Array, lists)));
  const { nodes, arity } = nodesOf(block);
  let end = 0;
  const [outer, ...members] = lists.map(({ length }) => {
    end += length / arity;
    return Int32Array.from(new Set(numbers.subarray(end - length / arity, end)));
  });
  return tableOf(model, nodes, outer, new Map(groups.map((group, k) => [group, members[k]])));
}

/** The sides of a box, in pairs, are the whole boundary and share no facet, so nothing has to be matched. */
function tabulateSides({ groups: sides, periodic }: Mesh): FacetTable {
  const blocks = sides.flatMap((side) => side.blocks);
  const all = range(blocks.reduce((total, block) => total + blockSize(block), 0));
  let count = 0;
  const members = sides.map((side): [MeshGroup, Int32Array] => {
    const first = count;
    for (const block of side.blocks) count += blockSize(block);
    return [side, all.subarray(first, count)];
  });
  const masterOf = (side: number): number | undefined => periodic?.masters[sides[side].blocks[0].nodes[0]];
  const outer = members.flatMap(([, facets], k) => (periodic && masterOf(k) === masterOf(k ^ 1) ? [] : [facets]));
  const nodes = blocks.map((block) => nodesOf(block).nodes);
  return tableOf(blocks[0], concatenated(Int32Array, nodes), concatenated(Int32Array, outer), new Map(members));
}

/** Finding the whole boundary of a Gmsh mesh is dear, so without `wholeBoundary` the tables hold its groups alone. */
export function facetTables(mesh: Mesh, wholeBoundary: boolean): FacetTable[] {
  if (mesh.box) return [tabulateSides(mesh)];
  const boundary = wholeBoundary ? boundaryFacets(mesh) : [];
  const groups = mesh.groups.filter(({ dimension }) => dimension === cellDimension(mesh) - 1);
  const models = new Map([...boundary, ...groups.flatMap(({ blocks }) => blocks)].map((block) => [block.shape, block]));
  return [...models.values()].map((model) => tabulate(model, boundary, groups));
}

/** The facets of a table that lie in some groups or, with `all`, anywhere on the boundary. */
export function namedFacets(table: FacetTable, parts: { all: boolean; groups: readonly MeshGroup[] }): Int32Array {
  const lists = [parts.all ? table.outer : undefined, ...parts.groups.map((group) => table.groups.get(group))];
  return distinctIn(lists.filter((list) => list !== undefined));
}
