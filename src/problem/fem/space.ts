import type { Expr } from "../../formula/graph.js";
import { accumulate, type Pattern } from "../../linalg/sparse.js";
import { blockSize, type CellBlock, CORNERS, type Mesh, nodeCount } from "../../mesh/mesh.js";
import { SystemBuilder } from "../builder.js";
import { Coefficients } from "../coefficients/index.js";
import type { Definition } from "../definition.js";
import { Layout } from "../layout.js";
import type { Centres } from "../physics/physics.js";
import type { CellRule } from "../quadrature.js";
import type { Sites } from "../sites.js";
import type { Term } from "../term.js";
import { type ElementPoint, elementPoints, gradientAt, valueAt } from "./element.js";
import { centreOf, REFERENCE_CELLS } from "./reference-cells.js";

function cellsAtNodes(mesh: Mesh): Pattern {
  const starts = new Int32Array(nodeCount(mesh) + 1);
  for (const { nodes } of mesh.blocks) for (const node of nodes) starts[node + 1]++;
  const next = accumulate(starts).slice();
  const columns = new Int32Array(starts[nodeCount(mesh)]);
  let firstCell = 0;
  for (const block of mesh.blocks) {
    for (const [k, node] of block.nodes.entries())
      columns[next[node]++] = firstCell + Math.floor(k / CORNERS[block.shape]);
    firstCell += blockSize(block);
  }
  return { starts, columns };
}

/** Linear elements on a mesh: makes the terms that the equations are written over. */
export class ElementSpace {
  readonly builder: SystemBuilder;
  readonly coefficients: Coefficients;
  private around?: Pattern;

  constructor(
    readonly definition: Definition,
    readonly mesh: Mesh,
  ) {
    this.builder = new SystemBuilder(new Layout(nodeCount(mesh), definition.fields.length), definition.inputs.values);
    this.coefficients = new Coefficients(definition, mesh, this.builder, () => this.cellRules());
  }

  rule(block: CellBlock, firstCell = 0, pointwise = false): CellRule<ElementPoint> {
    const { shape } = block;
    const term = this.builder.term(block.translates ?? block.nodes, CORNERS[shape], { pointwise });
    return { term, firstCell, points: elementPoints(term, REFERENCE_CELLS[shape], this.mesh) };
  }

  /** The cells of each block, at their centroids. */
  centres(): Centres[] {
    const { mesh, coefficients } = this;
    return this.cellRules().map(({ term, firstCell }, block) => {
      const [centre] = elementPoints(term, [centreOf(REFERENCE_CELLS[mesh.blocks[block].shape])], mesh);
      const { position, offsets } = centre;
      return {
        term,
        point: {
          position,
          coefficient: coefficients.reader((values) => term.column(values, firstCell)),
          value: (field) => valueAt(term, centre, field),
          gradient: (field) => gradientAt(term, centre, field),
        },
        edges: offsets[0].map((_, corner) => offsets.map((row) => row[corner])).slice(1),
      };
    });
  }

  cellRules(): CellRule<ElementPoint>[] {
    let next = 0;
    return this.mesh.blocks.map((block) => {
      next += blockSize(block);
      return this.rule(block, next - blockSize(block));
    });
  }

  /** The centres of nodes or facets, or every node. */
  sites(nodes?: Int32Array, arity = 1): Sites {
    const { coordinates, dimension } = this.mesh;
    const term = this.builder.term(nodes, arity);
    const { graph } = term;
    const position = Array.from({ length: dimension }, (_, axis) => {
      const corners = Array.from({ length: arity }, (_, corner) => term.atCorner(coordinates, corner, dimension, axis));
      return graph.div(graph.sum(corners), graph.constant(arity));
    });
    return { term, point: { position, coefficient: this.adjacentCoefficient(term) } };
  }

  /** On a node or a facet, a coefficient is its mean over the cells that hold it. */
  adjacentCoefficient(term: Term): (name: string) => Expr {
    const made = new Map<string, Expr>();
    return (name) => {
      const column = this.coefficients.column(name);
      const expr =
        made.get(name) ??
        term.read((first, count, out) => {
          for (let i = 0; i < count; i++) out[i] = this.meanAround(column, term, first + i);
        });
      made.set(name, expr);
      return expr;
    };
  }

  private meanAround(column: Float64Array, { cells: { nodes, arity } }: Term, element: number): number {
    this.around ??= cellsAtNodes(this.mesh);
    const { starts, columns } = this.around;
    const [first, ...others] = Array.from(nodes.subarray(element * arity, (element + 1) * arity), (node) =>
      columns.subarray(starts[node], starts[node + 1]),
    );
    const shared = first.filter((cell) => others.every((cells) => cells.includes(cell)));
    return shared.reduce((sum, cell) => sum + column[cell], 0) / shared.length;
  }
}
