import { cellDimensionOf, isQuadratic, type System } from "../problem/system.js";
import { boxNodesOf, cellCounts } from "./blocks.js";
import { isStretched } from "./sampling.js";

/** Whether it is a 3D problem so large that a whole layer of overlap costs more than the GMRES iterations that it saves. */
function isLargeIn3D(system: System): boolean {
  const isPlain = !isQuadratic(system) && !system.roles?.some(({ isMultiplier }) => isMultiplier);
  return isPlain && cellDimensionOf(system) === 3 && system.layout.size >= 100_000;
}

/**
 * Nodes along a subdomain's edge, by dimension. Its factors hold that edge to the power d - 1 per unknown, and the coarse
 * problem grows as subdomains shrink, so large problems take the wider end.
 */
function edgeLength(system: System): number {
  const [dimension, { nodeCount }] = [cellDimensionOf(system), system];
  // A local step frees one layer of nodes from a bound.
  if (dimension === 1 && system.roles?.some(({ isBounded }) => isBounded)) return 16;
  if (dimension === 1) return Math.max(32, Math.min(256, nodeCount / 64));
  if (dimension === 2) return nodeCount < 40_000 ? 8 : nodeCount < 200_000 ? 12 : 14;
  // The local factors take n edge^4 operations and the coarse ones n^2 / edge^6, so their sum is least at this power.
  if (isLargeIn3D(system)) return 6.3 * (nodeCount / 1e6) ** 0.1;
  // A vector triples the band. Quadratic elements need three cells, or their coarse problem would be the larger cost.
  const isLinearVector = system.roles?.some(({ vector }) => vector) && !isQuadratic(system);
  return Math.max(isLinearVector ? 4 : 5, Math.cbrt(nodeCount / 4000));
}

/** Equal blocks are worth an edge up to this much longer or shorter: they fill their batches and share one layout. */
const EDGE_SLACK = 1.2;

function blocksAlong(cells: number, edge: number): number {
  for (let length = Math.floor(edge * EDGE_SLACK); length >= edge / EDGE_SLACK; length--)
    if (cells % length === 0) return cells / length;
  return Math.max(1, Math.round(cells / edge));
}

/** A count of subdomains, or blocks per axis on a lattice. Their edges are `stretch` times the usual. */
export function defaultSubdomains(system: System, stretch = 1): number | number[] {
  const edge = stretch * edgeLength(system);
  const box = boxNodesOf(system);
  if (!box) return Math.max(1, Math.round(system.nodeCount / edge ** cellDimensionOf(system)));
  return cellCounts(box).map((cells) => blocksAlong(cells, edge / (system.grid?.order ?? 1)));
}

/** The local factors of enlarged subdomains may take this much, in float64. */
const MOST_FACTOR_BYTES = 1.5e9;

/** Subdomains for when GMRES is slow on the usual ones, if there is room for their factors. */
export function enlargedSubdomains(system: System): { subdomains: number | number[]; overlap: number } | undefined {
  const [dimension, { layout, fields }] = [cellDimensionOf(system), system];
  const [stretch, overlap] = [
    isQuadratic(system) ? 1 : dimension === 3 ? 1.5 : 2,
    2 * Math.ceil(defaultOverlap(system)),
  ];
  const edge = stretch * edgeLength(system);
  const [reach, margin] = isQuadratic(system) ? [2, 4 * overlap - 3] : [1, 2 * overlap];
  const band = 2 * reach * fields.length * (edge + margin) ** (dimension - 1);
  const bytes = 8 * layout.size * (1 + margin / edge) ** dimension * band;
  return bytes <= MOST_FACTOR_BYTES ? { subdomains: defaultSubdomains(system, stretch), overlap } : undefined;
}

export function defaultOverlap(system: System): number {
  const dimension = cellDimensionOf(system);
  if (dimension === 1) return 3;
  if (isLargeIn3D(system)) return 0.5;
  // Across stretched cells, one layer is too thin to tell a pressure much. In 3D a second costs too much.
  return dimension === 2 && system.roles?.some(({ isMultiplier }) => isMultiplier) && isStretched(system) ? 2 : 1;
}
