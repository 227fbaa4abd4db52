import type { Scope } from "../../formula/compile.js";
import { tangent } from "../../formula/derivative.js";
import { type Expr, Graph, reachable } from "../../formula/graph.js";
import { substitute } from "../../formula/substitute.js";
import { IN_THE_LIMIT, type Transport, type Upwind } from "../../formula/transport.js";
import type { Value } from "../../formula/value.js";
import type { Definition, Point } from "../definition.js";

/** One field's equation, and its derivatives by that field: the terms of an advection-diffusion-reaction equation. */
export interface Law {
  readonly flux: readonly Expr[];
  readonly source: Expr;
  readonly storage: Expr;
  /** Minus the flux's derivative by the gradient, by rows. */
  readonly diffusion: readonly Expr[];
  /** What carries the field where it is level: by its flux, or by a gradient in its source. */
  readonly velocity: readonly Expr[];
  /** The source's derivative by the value. */
  readonly reaction: Expr;
  /** Whether its flux takes the field from upstream, by upwind or drift. */
  readonly isUpwinded: boolean;
}

/** What a leaf of a law stands for, apart from constants, parameters and the time. */
export type Quantity =
  | { readonly kind: "position"; readonly axis: number }
  | { readonly kind: "coefficient"; readonly name: string }
  | { readonly kind: "cellsize" }
  | { readonly kind: "projector"; readonly row: number; readonly axis: number }
  | { readonly kind: "value"; readonly field: number }
  | { readonly kind: "slope"; readonly field: number; readonly axis: number };

/** A point at which the unknowns and their gradients are known. */
export interface FullPoint extends Point {
  value(field: number): Expr;
  gradient(field: number): readonly Expr[];
}

/** The equations at a point in general, before any discretisation. */
export class Laws {
  readonly graph: Graph = new Graph();
  readonly ofFields: readonly Law[];
  private readonly quantities = new Map<Expr, Quantity>();
  private readonly leaves = new Map<string, Expr>();

  /** `timed` names the coefficients that change with t. */
  constructor(
    readonly definition: Definition,
    readonly dimension: number,
    private readonly timed: ReadonlySet<string>,
    readonly isOnShell = false,
  ) {
    const axes = [...Array(dimension).keys()];
    const projector = (row: number): Expr[] => axes.map((axis) => this.leaf({ kind: "projector", row, axis }));
    const point: FullPoint = {
      position: axes.map((axis) => this.leaf({ kind: "position", axis })),
      coefficient: (name) => this.leaf({ kind: "coefficient", name }),
      value: (field) => this.leaf({ kind: "value", field }),
      gradient: (field) => axes.map((axis) => this.leaf({ kind: "slope", field, axis })),
      cellsize: () => this.leaf({ kind: "cellsize" }),
      tangential: (v) => (isOnShell ? axes.map((row) => this.graph.dot(projector(row), v)) : v),
    };
    this.ofFields = definition.fields.map((_, field) => this.lawOf(field, point));
  }

  quantityOf(leaf: Expr): Quantity | undefined {
    return this.quantities.get(leaf);
  }

  leaf(quantity: Quantity): Expr {
    const key = Object.values(quantity).join();
    const leaf = this.leaves.get(key) ?? this.graph.leaf("field" in quantity ? "unknown" : "data", this.leaves.size);
    this.leaves.set(key, leaf);
    this.quantities.set(leaf, quantity);
    return leaf;
  }

  private lawOf(field: number, point: FullPoint): Law {
    const { graph, definition, dimension } = this;
    const upstream: Expr[] = [];
    const noting =
      <Call extends Upwind>(limit: (at: Scope, call: Call) => Value) =>
      (at: Scope, call: Call): Value => {
        upstream.push(...call.carried(at).entries);
        return limit(at, call);
      };
    const transport = (): Transport => ({ upwind: noting(IN_THE_LIMIT.upwind), drift: noting(IN_THE_LIMIT.drift) });
    const [scope, equation] = [definition.scope(graph, { ...point, transport }), definition.equations[field]];
    const flux = scope.vector(equation.flux, dimension);
    const isUpwinded = reachable(upstream).includes(point.value(field));
    const source = scope.number(equation.source);
    const by = (leaf: Expr, exprs: readonly Expr[]): Expr[] => tangent(graph, exprs, new Map([[leaf, graph.one]]));
    const bySlopes = point.gradient(field).map((slope) => by(slope, [...flux, source]));
    const carried = by(point.value(field), this.whereLevel(field, flux));
    return {
      flux,
      source,
      storage: definition.transient ? scope.number(equation.storage) : graph.zero,
      diffusion: flux.flatMap((_, row) => bySlopes.map((column) => graph.neg(column[row]))),
      velocity: carried.map((speed, axis) => graph.sub(speed, bySlopes[axis][dimension])),
      reaction: by(point.value(field), [source])[0],
      isUpwinded,
    };
  }

  /** The expressions where a field has no gradient. */
  whereLevel(field: number, exprs: readonly Expr[]): Expr[] {
    return substitute(this.graph, exprs, (leaf) => {
      const quantity = this.quantities.get(leaf);
      return quantity?.kind === "slope" && quantity.field === field ? this.graph.zero : undefined;
    });
  }

  vanish(exprs: readonly Expr[]): boolean {
    return exprs.every((expr) => expr === this.graph.zero);
  }

  quantitiesIn(exprs: readonly Expr[]): Quantity[] {
    return reachable(exprs).flatMap((expr) => this.quantities.get(expr) ?? []);
  }

  changesWithTime(expr: Expr): boolean {
    const time = this.graph.leaf("uniform", this.definition.inputs.timeIndex);
    const isTimed = (quantity: Quantity): boolean => quantity.kind === "coefficient" && this.timed.has(quantity.name);
    return reachable([expr]).includes(time) || this.quantitiesIn([expr]).some(isTimed);
  }

  /** The expressions at a point of a discretisation, in that one's graph. */
  at(graph: Graph, point: FullPoint, exprs: readonly Expr[]): Expr[] {
    return substitute(graph, exprs, (leaf) => {
      const quantity = this.quantities.get(leaf);
      if (quantity?.kind === "position") return point.position[quantity.axis];
      if (quantity?.kind === "coefficient") return point.coefficient(quantity.name);
      if (quantity?.kind === "cellsize") return point.cellsize?.();
      if (quantity?.kind === "projector")
        return point.tangential?.(point.position.map((_, k) => graph.constant(Number(k === quantity.axis))))[
          quantity.row
        ];
      if (quantity?.kind === "value") return point.value(quantity.field);
      return quantity && point.gradient(quantity.field)[quantity.axis];
    });
  }
}
