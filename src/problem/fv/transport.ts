// upwind and drift on the faces of finite volumes.
import { once } from "../../common/once.js";
import { multiply } from "../../formula/algebra.js";
import { BERNOULLI_END } from "../../formula/bernoulli.js";
import type { Scope } from "../../formula/compile.js";
import { type Expr, type Graph, VARIES } from "../../formula/graph.js";
import { type Drift, IN_THE_LIMIT, type Transport, type Upwind } from "../../formula/transport.js";
import { isNumber, mapEntries, matrixOf, rowOf, type Value, vectorOf } from "../../formula/value.js";
import type { Point } from "../definition.js";

/** A face between two points, L and R. */
export interface Face<Middle extends Point = Point> {
  readonly middle: Middle;
  /** What differs from the middle at L and at R. */
  readonly sides: readonly Partial<Pick<Point, "position" | "coefficient" | "value">>[];
  /** The unit vector from L to R. */
  readonly direction: readonly Expr[];
  readonly distance: Expr;
  /** -1 where the face's area is negative, so that what moves towards R is carried to L. By default it is 1. */
  orientation?(): Expr;
  /** Whether formulas use nothing of a drift but what crosses the face. */
  readonly isNormalOnly?: boolean;
}

/** |v| d / |D|. Where D vanishes, any finite number will do, as it is then multiplied by D. */
function pecletNumber(g: Graph, speed: Expr, distance: Expr, diffusivity: Expr): Expr {
  const size = g.apply("abs", diffusivity);
  if (diffusivity.varies < VARIES.unknown) return g.mul(speed, g.apply("ratio", distance, size));
  // The quotient's derivative holds 1 / D, which must not overflow as D dies away. It cannot while D^2 is above 0.
  const [advance, end] = [g.mul(speed, distance), g.constant(BERNOULLI_END)];
  const isTame = g.select(
    g.apply("less", g.zero, g.mul(size, size)),
    g.apply("less", advance, g.mul(end, size)),
    g.zero,
  );
  return g.select(isTame, g.apply("ratio", advance, size), g.mul(end, g.apply("less", g.zero, advance)));
}

/**
 * The flux of Scharfetter and Gummel (1969), as v c - D B(|v| d / D) dc/dn with c from upstream. In that form no term
 * grows with the Peclet number, and D may be 0. It is odd in v and D together, as the usual form is.
 */
function fittedFlux(g: Graph, left: Expr, right: Expr, v: Expr, diffusivity: Expr, distance: Expr): Expr {
  const forward = g.select(g.apply("less", diffusivity, g.zero), g.neg(v), v);
  const isFromLeft = g.apply("less", g.zero, forward);
  // abs() has no slope at 0, and the flux's slope there needs that of the side which was picked.
  const speed = g.select(isFromLeft, forward, g.neg(forward));
  const share = g.apply("bernoulli", pecletNumber(g, speed, distance, diffusivity));
  const conductance = g.mul(g.div(diffusivity, distance), share);
  return g.sub(g.mul(v, g.select(isFromLeft, left, right)), g.mul(conductance, g.sub(right, left)));
}

/** The vector for a number that is carried, or the rows for a vector's components. */
function fromRows(rows: readonly (readonly Expr[])[]): Value {
  if (rows.length === 1) return vectorOf(rows[0]);
  return matrixOf({ rows: rows.length, columns: rows[0].length }, (row, axis) => rows[row][axis]);
}

function rowsOf(value: Value): (readonly Expr[])[] {
  return value.columns === 1 ? [value.entries] : Array.from({ length: value.rows }, (_, row) => rowOf(value, row));
}

class OnFace implements Transport {
  /** At the middle, at L and at R. */
  private readonly scopes: () => Scope[];

  constructor(
    private readonly face: Face,
    scopeAt: (point: Point) => Scope,
  ) {
    const points = [{}, ...face.sides].map((own) => ({ ...face.middle, ...own, transport: (): Transport => this }));
    this.scopes = once(() => points.map(scopeAt));
  }

  upwind({ graph }: Scope, { carried, velocity }: Upwind): Value {
    const [middle, ...sides] = this.scopes();
    const speed = graph.dot(velocity(middle).entries, this.face.direction);
    const isFromLeft = graph.apply("less", graph.zero, graph.mul(this.face.orientation?.() ?? graph.one, speed));
    const [left, right] = sides.map(carried);
    return mapEntries(left, (entry, k) => graph.select(isFromLeft, entry, right.entries[k]));
  }

  /** For each component that is carried, its flux from L to R. */
  across(call: Drift): Expr[] {
    const [middle, ...sides] = this.scopes();
    const { graph } = middle;
    const { direction, distance } = this.face;
    const [left, right] = sides.map((side) => call.carried(side).entries);
    const speed = graph.dot(call.velocity(middle).entries, direction);
    const tensor = call.diffusivity(middle);
    const fitted = (diffusivity: Expr): Expr[] =>
      left.map((entry, k) => fittedFlux(graph, entry, right[k], speed, diffusivity, distance));
    if (isNumber(tensor)) return fitted(tensor.entries[0]);
    // Of n D grad(c), the part that comes from slopes along the face stays centred.
    const conormal = multiply(graph, { rows: 1, columns: direction.length, entries: direction }, tensor).entries;
    const slopes = rowsOf(call.gradient(middle));
    return fitted(graph.dot(conormal, direction)).map((flux, k) =>
      graph.sub(flux, graph.dot(this.alongFace(graph, conormal), slopes[k])),
    );
  }

  drift({ graph }: Scope, call: Drift): Value {
    const { direction, isNormalOnly } = this.face;
    const centred = isNormalOnly ? undefined : rowsOf(IN_THE_LIMIT.drift(this.scopes()[0], call));
    const vectorAt = (flux: Expr, k: number): Expr[] => {
      const rest = centred && this.alongFace(graph, centred[k]);
      return direction.map((part, axis) => graph.add(graph.mul(part, flux), rest?.[axis] ?? graph.zero));
    };
    return fromRows(this.across(call).map(vectorAt));
  }

  /** By the projector I - n n, whose zeros are exact on a box. */
  private alongFace(graph: Graph, vector: readonly Expr[]): Expr[] {
    const { direction } = this.face;
    const projectorRow = (row: number): Expr[] =>
      direction.map((part, axis) => graph.sub(row === axis ? graph.one : graph.zero, graph.mul(direction[row], part)));
    return direction.map((_, row) => graph.dot(projectorRow(row), vector));
  }
}

/** The middle of a face, where formulas can look to either side. */
export function onFace<Middle extends Point>(face: Face<Middle>): Middle {
  return { ...face.middle, transport: (scopeAt) => new OnFace(face, scopeAt) };
}

/** A face, and the vector that a unit flux across it adds at a point nearby. */
export interface FaceShare {
  readonly face: Face;
  readonly share: readonly Expr[];
}

/**
 * For a point within a cell. A drift there is put together from the fluxes across the faces around it, since its two
 * terms may all but cancel, as they do in a semiconductor, and centred differences would then leave only their error.
 */
export function amongFaces(around: () => readonly FaceShare[]): Point["transport"] {
  const shares = once(around);
  return (scopeAt) => {
    const faces = once(() => shares().map(({ face }) => new OnFace(face, scopeAt)));
    return {
      upwind: IN_THE_LIMIT.upwind,
      drift({ graph }, call): Value {
        const fluxes = faces().map((face) => face.across(call));
        const entry = (row: number, axis: number): Expr =>
          graph.sum(shares().map(({ share }, k) => graph.mul(share[axis], fluxes[k][row])));
        return fromRows(fluxes[0].map((_, row) => shares()[0].share.map((_part, axis) => entry(row, axis))));
      },
    };
  };
}
