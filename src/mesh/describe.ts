import { DisjointSets } from "./disjoint-sets.js";
import { nodesOf } from "./elements.js";
import { type Bounds, boundsOf, cellCentres, cellMeasures } from "./geometry.js";
import { groupNodes } from "./groups.js";
import {
  blockSize,
  type CellBlock,
  CORNERS,
  cellCount,
  cellDimension,
  type Mesh,
  nodeCount,
  type Shape,
} from "./mesh.js";
import { facetEdges } from "./shapes.js";

const WORST_LISTED = 5;

/** The measure of each shape when it is regular with edges of length 1, where that is not 1. */
const REGULAR_MEASURE: Partial<Record<Shape, number>> = {
  triangle: Math.sqrt(3) / 4,
  tetrahedron: Math.SQRT2 / 12,
  pyramid: Math.SQRT2 / 6,
  prism: Math.sqrt(3) / 4,
};

interface RatedCell {
  readonly shape: Shape;
  /** The cell's measure over that of the regular cell with the same root-mean-square edge: 1 is best, 0 is tangled. */
  readonly quality: number;
  readonly centre: number[];
}

export interface MeshDescription {
  readonly dimension: number;
  /** Less than `dimension` in a shell or a network. */
  readonly cellDimension: number;
  readonly nodes: number;
  /** In a periodic mesh, the nodes that take the values of another. */
  readonly joinedNodes?: number;
  readonly cells: number;
  readonly shapes: Partial<Record<Shape, number>>;
  readonly bounds: Bounds;
  readonly measure: number;
  /** Parts that share no node with each other. */
  readonly pieces: number;
  readonly groups: { name?: string; tag?: number; dimension: number; elements: number; nodes: number }[];
  readonly worstCells: RatedCell[];
}

function meanSquareEdge({ coordinates, dimension }: Mesh, block: CellBlock, start: number, ends: Int32Array): number {
  let sum = 0;
  for (let i = 0; i < ends.length; i += 2) {
    const from = block.nodes[start + ends[i]] * dimension;
    const to = block.nodes[start + ends[i + 1]] * dimension;
    for (let axis = 0; axis < dimension; axis++) sum += (coordinates[to + axis] - coordinates[from + axis]) ** 2;
  }
  return (2 * sum) / ends.length;
}

function rateCells(mesh: Mesh): { measure: number; worstCells: RatedCell[] } {
  const { dimension } = mesh;
  const own = cellDimension(mesh);
  const centres = cellCentres(mesh);
  const worstCells: RatedCell[] = [];
  let measure = 0;
  let at = 0;
  for (const block of mesh.blocks) {
    const { shape } = block;
    const { measures, tangled } = cellMeasures(mesh, block);
    const ends = shape === "segment" ? Int32Array.of(0, 1) : facetEdges(shape);
    for (let cell = 0; cell < measures.length; cell++, at += dimension) {
      measure += measures[cell];
      const edge = Math.sqrt(meanSquareEdge(mesh, block, cell * CORNERS[shape], ends));
      const quality = tangled[cell] ? 0 : Math.min(1, measures[cell] / (REGULAR_MEASURE[shape] ?? 1) / edge ** own);
      if (worstCells.length === WORST_LISTED && quality >= worstCells[WORST_LISTED - 1].quality) continue;
      worstCells.push({ shape, quality, centre: Array.from(centres.subarray(at, at + dimension)) });
      worstCells.sort((a, b) => a.quality - b.quality).splice(WORST_LISTED);
    }
  }
  return { measure, worstCells };
}

function countPieces(mesh: Mesh): number {
  const pieces = new DisjointSets(nodeCount(mesh));
  for (const { nodes, arity } of mesh.blocks.map(nodesOf))
    for (let i = 0; i < nodes.length; i++) if (i % arity > 0) pieces.join(nodes[i], nodes[i - 1]);
  return pieces.roots().reduce((count, root, node) => count + Number(root === node), 0);
}

/** A mesh's size, groups and worst cells, as plain data. */
export function describeMesh(mesh: Mesh): MeshDescription {
  const shapes: Partial<Record<Shape, number>> = {};
  for (const block of mesh.blocks) shapes[block.shape] = (shapes[block.shape] ?? 0) + blockSize(block);
  const { measure, worstCells } = rateCells(mesh);
  return {
    dimension: mesh.dimension,
    cellDimension: cellDimension(mesh),
    nodes: nodeCount(mesh),
    joinedNodes: mesh.periodic?.masters.filter((master, node) => master !== node).length,
    cells: cellCount(mesh),
    shapes,
    bounds: boundsOf(mesh.coordinates, mesh.dimension),
    measure,
    pieces: countPieces(mesh),
    groups: mesh.groups.map((group) => ({
      name: group.name,
      tag: group.tag,
      dimension: group.dimension,
      elements: group.blocks.reduce((total, block) => total + blockSize(block), group.cells.length),
      nodes: groupNodes(mesh, group).length,
    })),
    worstCells,
  };
}
