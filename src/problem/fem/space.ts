import { once } from "../../common/once.js";
import type { Expr } from "../../formula/graph.js";
import { nodesOf, quadraticParents } from "../../mesh/elements.js";
import type { Order } from "../../mesh/lagrange.js";
import {
  blockSize,
  type CellBlock,
  CORNERS,
  cellCount,
  cellDimension,
  type Mesh,
  type Shape,
} from "../../mesh/mesh.js";
import { addBounds } from "../bounds.js";
import { SystemBuilder } from "../builder.js";
import { Coefficients } from "../coefficients/index.js";
import type { Definition, Point } from "../definition.js";
import type { FullPoint } from "../physics/laws.js";
import type { Centres } from "../physics/physics.js";
import type { CellRule } from "../quadrature.js";
import type { Sites } from "../sites.js";
import type { Elements } from "../system.js";
import type { Term } from "../term.js";
import { Adjacency } from "./adjacency.js";
import { combination, diameter, type ElementPoint, elementPoints, gradientAt, valueAt } from "./element.js";
import { Numbering } from "./numbering.js";
import { type ReferencePoint, referenceCentre, referenceRule } from "./reference-cells.js";

function perField<T>(make: (field: number) => T): (field: number) => T {
  const made: T[] = [];
  return (field) => {
    made[field] ??= make(field);
    return made[field];
  };
}

/** Lagrange elements on a mesh: makes the terms that the equations are written over. */
export class ElementSpace {
  readonly order: Order;
  readonly numbering: Numbering;
  readonly builder: SystemBuilder;
  readonly coefficients: Coefficients;
  readonly adjacency: () => Adjacency = once(() => new Adjacency(this.mesh));

  /** The diameter of each cell. */
  readonly cellSizes: () => Float64Array = once(() => {
    const sizes = new Float64Array(cellCount(this.mesh));
    for (const { term, firstCell, points } of this.cellRules())
      sizes.set(term.values(diameter(term.graph, points[0])), firstCell);
    return sizes;
  });

  constructor(
    readonly definition: Definition,
    readonly mesh: Mesh,
  ) {
    this.order = mesh.order ?? 1;
    this.numbering = new Numbering(definition, mesh);
    this.builder = new SystemBuilder(this.numbering.layout, definition.inputs.values);
    const withinCells = (): CellRule[] => this.cellRules(({ shape }) => referenceRule(shape, this.order));
    this.coefficients = new Coefficients(definition, mesh, this.builder, withinCells, this.cellSizes);
    addBounds(definition, this.builder, () => this.sites());
  }

  /** For the integrals of the equations and the outputs. */
  quadrature(shape: Shape): readonly ReferencePoint[] {
    return referenceRule(shape, this.order);
  }

  /** A term over elements that are given by their mesh points. */
  term(cells: Elements, pointwise = false): Term {
    return this.builder.term(this.numbering.nodesOf(cells), cells.arity, { cells, pointwise });
  }

  rule(
    block: CellBlock,
    firstCell = 0,
    pointwise = false,
    reference: readonly ReferencePoint[] = this.quadrature(block.shape),
  ): CellRule<ElementPoint> {
    const term = this.term(nodesOf(block), pointwise);
    return { term, firstCell, points: elementPoints(term, reference, this.mesh) };
  }

  /** A rule for each block of cells, by default its quadrature. */
  cellRules(reference?: (block: CellBlock) => readonly ReferencePoint[]): CellRule<ElementPoint>[] {
    let next = 0;
    return this.mesh.blocks.map((block) => {
      next += blockSize(block);
      return this.rule(block, next - blockSize(block), false, reference?.(block));
    });
  }

  /** What formulas see at points within cells. `place` brings a number per cell into the term. */
  inCells(
    { term, points }: Omit<CellRule<ElementPoint>, "firstCell">,
    place: (column: Float64Array) => Expr,
  ): FullPoint[] {
    const { graph } = term;
    const coefficient = this.coefficients.reader(place);
    const isShell = cellDimension(this.mesh) < this.mesh.dimension;
    return points.map((point) => ({
      position: point.position,
      coefficient,
      value: perField((field) => valueAt(term, point, field)),
      gradient: perField((field) => gradientAt(term, point, field)),
      cellsize: () => diameter(graph, point),
      tangential: isShell
        ? (v) =>
            combination(
              graph,
              point.tangents.map((tangent) => graph.dot(tangent, v)),
              point.inverse,
            )
        : undefined,
    }));
  }

  /** The cells of each block, at their centroids. */
  centres(): Centres[] {
    return this.cellRules(({ shape }) => [referenceCentre(shape, this.order)]).map((rule, k) => {
      const { term, firstCell } = rule;
      const { shape } = this.mesh.blocks[k];
      const [{ offsets }] = rule.points;
      return {
        term,
        point: this.inCells(rule, (values) => term.column(values, firstCell))[0],
        edges: offsets[0].map((_, corner) => offsets.map((row) => row[corner])).slice(1),
        parents: this.order === 2 ? quadraticParents(shape).slice(CORNERS[shape]) : undefined,
      };
    });
  }

  /** The centres of facets or single points, or the point of every node. */
  sites(points: Int32Array | undefined = this.numbering.masters, arity = 1): Sites {
    const { mesh } = this;
    const term = points ? this.term({ nodes: points, arity }) : this.builder.term();
    const { graph } = term;
    const position = Array.from({ length: mesh.dimension }, (_, axis) => {
      const corners = Array.from({ length: arity }, (_, corner) => term.coordinate(mesh, corner, axis));
      return graph.div(graph.sum(corners), graph.constant(arity));
    });
    return { term, point: { position, ...this.fromAdjacentCells(term) } };
  }

  /** On a node or a facet, what is known per cell is its mean over the cells that hold it. */
  fromAdjacentCells(term: Term): Pick<Point, "coefficient" | "cellsize"> {
    const made = new Map<Float64Array, Expr>();
    const place = (column: Float64Array): Expr => {
      const expr =
        made.get(column) ??
        term.readFrom(column, (values) => (first, count, out) => {
          const { nodes, arity } = term.cells;
          for (let i = 0; i < count; i++) {
            const cells = this.adjacency().cellsWith(nodes.subarray((first + i) * arity, (first + i + 1) * arity));
            out[i] = cells.reduce((sum, cell) => sum + values[cell], 0) / cells.length;
          }
        });
      made.set(column, expr);
      return expr;
    };
    return { coefficient: (name) => place(this.coefficients.column(name)), cellsize: () => place(this.cellSizes()) };
  }
}
