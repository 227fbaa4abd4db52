import { InputError } from "../common/errors.js";
import { once } from "../common/once.js";
import type { Bindings, Geometry } from "./bindings.js";
import { partials } from "./derivative.js";
import { type Expr, Graph, reachable, VARIES } from "./graph.js";
import type { Leaf } from "./program.js";
import { keepingEdges } from "./roots.js";
import { neverNegative } from "./signs.js";
import { substitute } from "./substitute.js";

/** Squares a magnitude without its root, whose kink at zero would leave norm(v)^2 no second derivative there. */
class SmoothGraph extends Graph {
  private squareOfMagnitude({ op, args }: Expr): Expr | undefined {
    if (op === "abs") return this.mul(args[0], args[0]);
    return op === "sqrt" && neverNegative(reachable(args)).has(args[0]) ? args[0] : undefined;
  }

  override mul(a: Expr, b: Expr): Expr {
    return (a === b ? this.squareOfMagnitude(a) : undefined) ?? super.mul(a, b);
  }

  override pow(base: Expr, exponent: Expr): Expr {
    const square = exponent.op === "constant" ? undefined : this.squareOfMagnitude(base);
    return square ? super.pow(square, this.scale(0.5, exponent)) : super.pow(base, exponent);
  }
}

function mapValues<From, To>(
  map: ReadonlyMap<string, From>,
  change: (from: From, name: string) => To,
): Map<string, To> {
  return new Map([...map].map(([name, from]) => [name, change(from, name)]));
}

/**
 * A point's names as leaves of a graph of their own, in which formulas can be differentiated. The point's own
 * expressions will not do, since they may be constants, or parts of each other.
 */
export class Placeholders {
  readonly graph: Graph = new SmoothGraph();
  readonly bindings: Bindings;
  /** A meaning is looked up only if its leaf is left in a result. */
  private readonly meanings = new Map<Expr, () => Expr>();
  /** Of the leaves that vary within a cell. */
  private readonly gradients = new Map<Expr, () => readonly Expr[]>();
  private readonly slopes = new Set<Expr>();

  constructor(
    private readonly target: Graph,
    point: Bindings,
    geometry: Geometry,
  ) {
    const gradients = mapValues(point.gradients, (gradient) => {
      const given = once(gradient);
      const slope = (axis: number): Expr => this.leaf("unknown", () => given()[axis]);
      return once(() => this.asSlopes(Array.from({ length: geometry.dimension }, (_, axis) => slope(axis))));
    });
    const coordinates = mapValues(geometry.coordinates, (gradient) =>
      once(() => this.asSlopes(gradient().map((slope) => this.standIn(slope)))),
    );
    const values = mapValues(point.values, (value, name) =>
      once(() => {
        const gradient = gradients.get(name) ?? coordinates.get(name);
        if (!gradient) return this.standIn(value());
        const leaf = this.leaf(gradients.has(name) ? "unknown" : "data", once(value));
        this.gradients.set(leaf, gradient);
        return leaf;
      }),
    );
    this.bindings = {
      ...point,
      values,
      gradients,
      strict: point.strict && this.standIn(point.strict),
      geometry: {
        ...geometry,
        coordinates,
        normal: () => geometry.normal().map((entry) => this.standIn(entry)),
        cellsize: () => this.standIn(geometry.cellsize()),
        random: (seed) => this.standIn(geometry.random(seed)),
        transport(): never {
          geometry.transport();
          throw new InputError(
            "cannot stand within a derivative, an energy or what drift carries. Write it in a flux.",
          );
        },
      },
    };
  }

  private leaf(kind: Leaf, meaning: () => Expr): Expr {
    const leaf = this.graph.leaf(kind, this.meanings.size);
    this.meanings.set(leaf, meaning);
    return leaf;
  }

  /** For what is constant in a cell. */
  private standIn(expr: Expr): Expr {
    if (expr.op === "constant") return this.graph.constant(expr.value);
    return this.leaf(expr.varies === VARIES.uniform ? "uniform" : "data", () => expr);
  }

  private asSlopes(exprs: readonly Expr[]): readonly Expr[] {
    for (const expr of exprs) if (expr.op !== "constant") this.slopes.add(expr);
    return exprs;
  }

  /** By the chain rule, through the unknowns and the coordinates. */
  gradientOf(expr: Expr, dimension: number): Expr[] {
    const parts = reachable([expr]);
    if (parts.some((part) => this.slopes.has(part)))
      throw new InputError("cannot take a formula that holds a derivative. Make that an unknown of its own.");
    const varying = parts.filter((part) => this.gradients.has(part));
    const factors = partials(this.graph, expr, varying);
    const gradients = varying.map((leaf) => this.gradients.get(leaf)?.() ?? []);
    const slopesAlong = (axis: number): Expr[] => gradients.map((gradient) => gradient[axis]);
    return Array.from({ length: dimension }, (_, axis) => this.graph.dot(factors, slopesAlong(axis)));
  }

  /** The expressions at the point itself. */
  restore(exprs: readonly Expr[]): Expr[] {
    return keepingEdges(exprs, (all) => substitute(this.target, all, (leaf) => this.meanings.get(leaf)?.()));
  }
}
