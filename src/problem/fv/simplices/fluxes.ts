import { once } from "../../../common/once.js";
import type { Expr } from "../../../formula/graph.js";
import { CORNERS, nodeCount } from "../../../mesh/mesh.js";
import { CELLS } from "../../fem/cells.js";
import { referenceCentre } from "../../fem/reference-cells.js";
import type { Term } from "../../term.js";
import { type Face, onFace } from "../transport.js";
import { Edges, type Pieces } from "./edges.js";
import { type FluxNeeds, needsOfFluxes } from "./needs.js";
import { type ControlVolumes, cornerPairs } from "./space.js";

/**
 * Elements whose first two corners are the ends of an edge. Where a weight is negative, the flow runs against the
 * velocity, and upwind follows the flow (Forsyth, 1991). That keeps what it carries monotone on any mesh.
 */
interface Faces {
  readonly term: Term;
  readonly face: Face;
  readonly weight: Expr;
  /** Has the sign of the weight of all that moves alike across the edge. */
  netWeight(): Expr;
}

const ENDS = [0, 1];

/** One element for each edge. */
function wholeFaces(space: ControlVolumes, joined: Edges): Faces {
  const { pieces } = joined;
  // An edge on periodic sides has a place on each.
  const edges = space.mesh.periodic ? new Edges(pieces, pieces.ends, nodeCount(space.mesh)) : joined;
  const { firsts } = edges;
  const nodes = new Int32Array(2 * firsts.length).map((_, k) => pieces.ends[2 * firsts[k >> 1] + (k & 1)]);
  const term = space.term({ nodes, arity: 2 });
  const sums = (of: Edges): Expr => term.column(Float64Array.from(firsts, (piece) => of.weightAround(piece)));
  const weight = sums(edges);
  const face = space.faceOfEdge(term, ENDS, space.fromAdjacentCells(term));
  return { term, face, weight, netWeight: () => (edges === joined ? weight : sums(joined)) };
}

/** One for each piece, with its cell's coefficients. Pieces move alike where those are equal. */
function piecesOfFaces(space: ControlVolumes, joined: Edges, needs: FluxNeeds): Faces {
  const { ends, cells, weights } = joined.pieces;
  const term = space.term({ nodes: ends, arity: 2 });
  const place = (column: Float64Array): Expr => term.listed(column, cells);
  const cell = { coefficient: space.coefficients.reader(place), cellsize: once(() => place(space.cellSizes())) };
  space.builder.preparations.provide(true);
  const columns = needs.coefficients.map((name) => space.coefficients.column(name));
  const alike = (a: number, b: number): boolean => columns.every((column) => column[cells[a]] === column[cells[b]]);
  return {
    term,
    face: space.faceOfEdge(term, ENDS, cell),
    weight: term.column(weights),
    netWeight: () =>
      term.read((first, count, out) => {
        for (let i = 0; i < count; i++) out[i] = joined.weightAround(first + i, alike);
      }),
  };
}

/**
 * The same with the cell's other corners, and so with its whole gradients. For a flux that is constant in each cell
 * the scheme is then that of the linear elements.
 */
function piecesInCells(space: ControlVolumes, { cells, weights }: Pieces): Faces {
  const { blocks } = space.mesh;
  const [{ shape }] = blocks;
  const corners = [...Array(CORNERS[shape]).keys()];
  const orders = cornerPairs(corners.length).flatMap((pair) => [...pair, ...corners.filter((k) => !pair.includes(k))]);
  const nodes = new Int32Array(cells.length * corners.length);
  let next = 0;
  for (const block of blocks)
    for (let first = 0; first < block.nodes.length; first += corners.length)
      for (const corner of orders) nodes[next++] = block.nodes[first + corner];
  const rule = space.rule({ shape, nodes }, 0, false, [referenceCentre(shape, 1)]);
  const { term } = rule;
  const [cell] = space.inCells(rule, (column) => term.listed(column, cells));
  const weight = term.column(weights);
  return { term, face: space.faceOfEdge(term, ENDS, cell), weight, netWeight: () => weight };
}

/** Adds the flows along the edges. `joined` tells them apart by the System's nodes. */
export function addFluxes(space: ControlVolumes, joined: Edges): void {
  const { definition, mesh, builder } = space;
  const needs = needsOfFluxes(definition, mesh);
  const { term, face, weight, netWeight } = needs.wholeGradients
    ? piecesInCells(space, joined.pieces)
    : needs.cellsize || needs.coefficients.length > 0
      ? piecesOfFaces(space, joined, needs)
      : wholeFaces(space, joined);
  const { graph } = term;
  const orientation = once(() => graph.apply("sign", netWeight()));
  const scope = definition.scope(graph, onFace({ ...face, orientation, isNormalOnly: !needs.wholeDrifts }));
  const area = graph.mul(weight, face.distance);
  const flows = definition.equations.map(({ flux }) =>
    graph.mul(area, graph.dot(face.direction, term.note(flux, scope.vector(flux, mesh.dimension)))),
  );
  const residuals = term.slots.map(
    ({ corner, field }) => [flows[field], graph.neg(flows[field])][corner] ?? graph.zero,
  );
  builder.addKernel(CELLS, { term, residuals });
}
