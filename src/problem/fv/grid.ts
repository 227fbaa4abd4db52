import { clamp, productOf } from "../../common/numbers.js";
import type { Expr } from "../../formula/graph.js";
import { AXES } from "../../formula/value.js";
import { boxTicks } from "../../mesh/box.js";
import type { Box, Mesh } from "../../mesh/mesh.js";
import { latticePoints, type Points } from "../../mesh/points.js";
import { addBounds } from "../bounds.js";
import { SystemBuilder } from "../builder.js";
import { Coefficients } from "../coefficients/index.js";
import type { Definition, Point } from "../definition.js";
import { Layout } from "../layout.js";
import type { CellRule, QuadraturePoint } from "../quadrature.js";
import type { Sites } from "../sites.js";
import type { Term } from "../term.js";

const GAUSS = 0.5 / Math.sqrt(3);

/** The cells of a box, which are the nodes of its finite-volume System. */
export class Grid {
  readonly dimension: number;
  readonly count: number;
  readonly spacing: readonly number[];
  readonly strides: readonly number[];
  /** Per axis, whether its two sides are joined. */
  readonly wraps: readonly boolean[];
  readonly volume: number;
  readonly centres: Points;
  readonly builder: SystemBuilder;
  readonly coefficients: Coefficients;

  constructor(
    readonly definition: Definition,
    readonly mesh: Mesh,
    readonly box: Box,
  ) {
    const { cells, size } = box;
    this.dimension = cells.length;
    this.count = productOf(cells);
    this.spacing = size.map((length, axis) => length / cells[axis]);
    this.strides = cells.map((_, axis) => productOf(cells.slice(0, axis)));
    const { periodic } = definition.problem.mesh;
    this.wraps = cells.map((_, axis) => Array.isArray(periodic) && periodic.includes(AXES[axis]));
    this.volume = productOf(this.spacing);
    this.centres = latticePoints(boxTicks(box, 0.5));
    this.builder = new SystemBuilder(new Layout(this.count, definition.fields.length), definition.inputs.values);
    this.coefficients = new Coefficients(
      definition,
      mesh,
      this.builder,
      () => [this.cellRule(this.builder.term())],
      () => new Float64Array(this.count).fill(Math.hypot(...this.spacing)),
    );
    addBounds(definition, this.builder, () => this.sites());
  }

  /** The centre of every cell. */
  sites(): Sites {
    const term = this.builder.term();
    return { term, point: { position: this.centre(term), ...this.cellAt(term, 0) } };
  }

  index(cell: number, axis: number): number {
    return Math.floor(cell / this.strides[axis]) % this.box.cells[axis];
  }

  /** The next cell along an axis, by a `step` of 1 or -1. At a side that is not joined, it is the cell itself. */
  neighbour(cell: number, axis: number, step: number): number {
    const [index, count] = [this.index(cell, axis), this.box.cells[axis]];
    const next = this.wraps[axis] ? (index + step + count) % count : clamp(index + step, 0, count - 1);
    return cell + (next - index) * this.strides[axis];
  }

  /** What formulas see of the cell at a corner, apart from its unknowns. */
  cellAt(term: Term, corner: number): Pick<Point, "coefficient" | "cellsize"> {
    const cellsize = (): Expr => term.graph.constant(Math.hypot(...this.spacing));
    return { coefficient: this.coefficients.reader((column) => term.atCorner(column, corner)), cellsize };
  }

  /** The cells whose index along an axis lies in [from, to). */
  slab(axis: number, from: number, to: number): Int32Array {
    const stride = this.strides[axis];
    const period = stride * this.box.cells[axis];
    const cells = new Int32Array((this.count / this.box.cells[axis]) * (to - from));
    for (let base = 0, k = 0; base < this.count; base += period)
      for (let cell = base + from * stride; cell < base + to * stride; cell++) cells[k++] = cell;
    return cells;
  }

  /** The centre of the cell at one of each element's corners. */
  centre(term: Term, corner = 0): Expr[] {
    return this.spacing.map((_, axis) => term.coordinate(this.centres, corner, axis));
  }

  /** Two Gauss points per direction. */
  cellRule(term: Term): CellRule {
    const { graph } = term;
    const centre = this.centre(term);
    const count = 2 ** this.dimension;
    const offsets = this.spacing.map((spacing, axis) =>
      term.tabulate(Array.from({ length: count }, (_, k) => ((k >> axis) & 1 ? GAUSS : -GAUSS) * spacing)),
    );
    const points = term.tabulate(Array(count).fill(1 / count)).map((weight, k): QuadraturePoint => {
      const position = centre.map((x, axis) => graph.add(x, offsets[axis][k]));
      return { weight, density: graph.constant(this.volume), position };
    });
    return { term, firstCell: 0, points };
  }
}
