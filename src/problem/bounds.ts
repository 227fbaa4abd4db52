// `lower` and `upper`, by the normal map (Robinson, 1992): G(z) = F(u) + w (z - u), where u is z clamped to the bounds.
// G is a sum of kernels like F, so every method and back end solves it as it is, and F is never evaluated out of
// bounds. At a root, z = u wherever F vanishes, and elsewhere u is on a bound and F pushes against it, whatever the
// weights w. For a first guess, an input p > 0 turns G into the penalised F(z) + p w (z - u).
import { InputError } from "../common/errors.js";
import { clamp } from "../common/numbers.js";
import { once } from "../common/once.js";
import { quote } from "../common/suggest.js";
import type { Formula } from "../formula/compile.js";
import { tangent } from "../formula/derivative.js";
import { type Expr, reachable, VARIES } from "../formula/graph.js";
import { isOperation } from "../formula/operations.js";
import { substitute } from "../formula/substitute.js";
import type { SystemBuilder } from "./builder.js";
import type { Definition } from "./definition.js";
import type { Residuals } from "./kernel.js";
import type { Layout, Slot } from "./layout.js";
import { describePlace } from "./model.js";
import type { Sites } from "./sites.js";
import type { System } from "./system.js";
import type { Term } from "./term.js";

export const SIDES = ["lower", "upper"] as const;
type Side = (typeof SIDES)[number];

/** A bound may pass a boundary value or the other bound by this share of the field's size, as sin(pi) passes 0. */
const ROUNDING = 1e-12;

/** One field's bound on one side. `expr` is its formula at the nodes. */
interface Bound {
  readonly field: number;
  readonly side: Side;
  readonly formula: Formula;
  readonly expr: Expr;
}

/** An unknown as a kernel sees it. */
interface Clamped {
  readonly value: Expr;
  /** What clamping took off. */
  readonly excess: Expr;
  readonly isOutside: Expr;
}

/** Per field, the geometric mean of those magnitudes that are finite and not zero, or 1 if there are none. */
function usualSizes({ fieldOf, fieldCount }: Layout, values: Float64Array): Float64Array {
  const [sums, counts] = [0, 1].map(() => new Float64Array(fieldCount));
  for (let i = 0; i < values.length; i++) {
    const exponent = Math.log2(Math.abs(values[i]));
    if (!Number.isFinite(exponent)) continue;
    sums[fieldOf[i]] += exponent;
    counts[fieldOf[i]]++;
  }
  return sums.map((sum, field) => 2 ** (sum / counts[field] || 0));
}

export class Bounds {
  /** Per unknown. They are infinite where there is none. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Per unknown, w. */
  readonly weights: Float64Array;
  private readonly layout: Layout;
  private readonly penaltyIndex: number;
  private readonly bounds: readonly Bound[];
  /** Each kernel's residuals, with their slopes by their own unknowns. Both are zero in a field with no bound. */
  private readonly diagonals: (Residuals & { slopes: readonly Expr[] })[] = [];

  /** It must come before the builder's kernels. `sites` are the nodes. */
  constructor(definition: Definition, builder: SystemBuilder, { term, point }: Sites) {
    const { layout } = builder;
    this.layout = layout;
    this.penaltyIndex = definition.inputs.penaltyIndex;
    [this.lower, this.upper] = [-1, 1].map((sign) => new Float64Array(layout.size).fill(sign * Infinity));
    this.weights = new Float64Array(layout.size);
    const scope = definition.scope(term.graph, point);
    this.bounds = definition.equations.flatMap((equation, field) =>
      SIDES.flatMap((side) => {
        const formula = equation[side];
        return formula ? [{ field, side, formula, expr: scope.number(formula) }] : [];
      }),
    );
    for (const { field, side, expr } of this.bounds)
      builder.preparations.add({
        term,
        expr,
        column: this[side],
        storeIn:
          (column) =>
          (first, count, [values]) => {
            for (let i = 0; i < count; i++) {
              const unknown = layout.unknown(first + i, field);
              if (unknown >= 0) column[unknown] = values[i];
            }
          },
      });
    // Whole states are clamped.
    builder.preparations.provide(true);
    for (const nodes of builder.termsByKind()) builder.addKernel("bounds", this.reactions(nodes));
  }

  /** On that side, or on either. */
  isBounded(field: number, side?: Side): boolean {
    return this.bounds.some((bound) => bound.field === field && bound.side === (side ?? bound.side));
  }

  private clamped(term: Term, slot: Slot): Clamped {
    const { graph } = term;
    const z = term.unknown(slot.corner, slot.field);
    const isExact = graph.apply("lessEqual", graph.leaf("uniform", this.penaltyIndex), graph.zero);
    let [value, excess, isOutside] = [z, graph.zero, graph.zero];
    for (const { field, side, expr } of this.bounds) {
      if (field !== slot.field) continue;
      const [bound] =
        expr.varies <= VARIES.uniform
          ? substitute(graph, [expr], () => undefined)
          : [term.perUnknown(this[side], slot)];
      const passes = side === "lower" ? graph.apply("less", z, bound) : graph.apply("less", bound, z);
      const isClamped = graph.mul(isExact, passes);
      value = graph.select(isClamped, bound, value);
      excess = graph.select(passes, graph.sub(z, bound), excess);
      isOutside = graph.add(isOutside, isClamped);
    }
    return { value, excess, isOutside };
  }

  /** w (z - u) */
  private reactions(term: Term): Residuals {
    const { graph, slots } = term;
    const penalty = graph.leaf("uniform", this.penaltyIndex);
    const share = graph.select(penalty, penalty, graph.one);
    const residuals = slots.map((slot) =>
      graph.mul(share, graph.mul(term.atSlot(this.weights, slot), this.clamped(term, slot).excess)),
    );
    return { term, residuals };
  }

  /** The same residuals, of the clamped unknowns. */
  applyTo({ term, residuals }: Residuals): Residuals {
    const { graph, slots, uses } = term;
    const unknowns = slots.map((slot) => this.clamped(term, slot));
    const made = new Map<Expr, Expr>();
    const madeOf = (expr: Expr): Expr => made.get(expr) ?? expr;
    for (const expr of reachable([...residuals, ...uses.flatMap(({ value }) => value)])) {
      const { op, args, value, varies } = expr;
      if (varies < VARIES.unknown) continue;
      const anew = isOperation(op) ? graph.remake(expr, args.map(madeOf)) : unknowns[value].value;
      // Within the bounds a difference of two unknowns stays one, which float32 back ends take before they round.
      const isDifference = op === "sub" && args.every((arg) => arg.op === "unknown");
      const isOutside = isDifference ? graph.sum(args.map((arg) => unknowns[arg.value].isOutside)) : graph.one;
      made.set(expr, graph.select(isOutside, anew, expr));
    }
    for (const use of uses) use.value = use.value.map(madeOf);
    return { term, residuals: residuals.map(madeOf) };
  }

  /** Counts a kernel, as it is before `applyTo`, towards the weights. */
  weighBy({ term, residuals: all }: Residuals): void {
    const { graph, slots } = term;
    const residuals = all.map((residual, k) => (this.isBounded(slots[k].field) ? residual : graph.zero));
    const slopes = residuals.map(
      (residual, k) => tangent(graph, [residual], new Map([[graph.leaf("unknown", k), graph.one]]))[0],
    );
    this.diagonals.push({ term, residuals, slopes });
  }

  clamp(z: Float64Array): Float64Array {
    const { lower, upper } = this;
    return z.map((value, i) => clamp(value, lower[i], upper[i]));
  }

  /**
   * Sets w near the Jacobian's diagonal at u, so that G is as steep beyond a bound as within. Powers of two seldom
   * change, and so seldom have to be copied to a device.
   */
  weigh(u: Float64Array): void {
    const { weights, layout } = this;
    const diagonal = new Float64Array(u.length);
    for (const { term, slopes } of this.diagonals)
      for (let point = 0; point < term.points; point++) term.addToUnknowns(slopes, diagonal, { state: u, point });
    const usual = usualSizes(layout, diagonal);
    for (let i = 0; i < u.length; i++) {
      const size = Math.abs(diagonal[i]);
      weights[i] = 2 ** Math.round(Math.log2(size > 0 && size < Infinity ? size : usual[layout.fieldOf[i]]));
    }
  }

  /** Per field, the widest gap between its two bounds, or 0 if it has not both. */
  gaps(): Float64Array {
    const { lower, upper, layout } = this;
    return layout.peaks(upper.map((bound, i) => bound - lower[i])).map((gap) => (Number.isFinite(gap) ? gap : 0));
  }

  /** Refuses bounds that no state can meet. `u` has the boundary values. */
  check(system: System, u: Float64Array): void {
    const { layout, fixed, fields } = system;
    for (const { field, side, formula } of this.bounds) {
      const sign = side === "lower" ? 1 : -1;
      const size = once(() => [layout.peaks(u)[field], usualSizes(layout, this[side])[field]]);
      const passes = (bound: number, value: number): boolean =>
        sign * bound > sign * value && Math.abs(bound - value) > ROUNDING * Math.max(...size());
      for (let i = 0; i < u.length; i++) {
        if (layout.fieldOf[i] !== field) continue;
        const bound = this[side][i];
        let fault: string | undefined;
        if (!Number.isFinite(bound)) fault = "and must be a finite number";
        else if (side === "lower" && passes(bound, this.upper[i])) fault = `above upper, which is ${this.upper[i]}`;
        else if (fixed[i] && passes(bound, u[i])) fault = `but the boundary value of ${fields[field]} there is ${u[i]}`;
        if (fault)
          throw new InputError(
            `${formula.key}: ${quote(formula.text)} is ${bound} at ${describePlace(system, layout.nodeOf(i))}, ${fault}.`,
          );
      }
    }
  }
}

/** Gives the builder the problem's bounds, if it has any. */
export function addBounds(definition: Definition, builder: SystemBuilder, sites: () => Sites): void {
  if (definition.equations.some(({ lower, upper }) => lower || upper))
    builder.bounds = new Bounds(definition, builder, sites());
}
