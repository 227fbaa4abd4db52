// upwind(a, v) and drift(c, v, D) look at more than one point, so a scheme evaluates their operands where it needs
// them.
import { InputError } from "../common/errors.js";
import { multiply, outer, pairs, transpose } from "./algebra.js";
import type { Scope } from "./compile.js";
import { describeShape, inShape, isNumber, type Value } from "./value.js";

export type Operand = (scope: Scope) => Value;

export interface Upwind {
  readonly carried: Operand;
  readonly velocity: Operand;
}

export interface Drift extends Upwind {
  /** Of what is carried. */
  readonly gradient: Operand;
  /** A number or a matrix. */
  readonly diffusivity: Operand;
}

/** What a scheme makes of the two functions at a point, whose own scope is given. */
export interface Transport {
  upwind(scope: Scope, call: Upwind): Value;
  drift(scope: Scope, call: Drift): Value;
}

/** How many operands each takes. */
export const TRANSPORTS: ReadonlyMap<string, number> = new Map([
  ["upwind", 2],
  ["drift", 3],
]);

/** What they tend to as the mesh is refined: a, and v c - D grad(c). A vector c has a row for each component. */
export const IN_THE_LIMIT: Transport = {
  upwind(scope, { carried, velocity }): Value {
    velocity(scope);
    return carried(scope);
  },
  drift(scope, call): Value {
    const { graph } = scope;
    const [c, v] = [call.carried(scope), call.velocity(scope)];
    const asColumns = (rows: Value): Value => (isNumber(c) ? rows : transpose(rows));
    const spread = multiply(graph, call.diffusivity(scope), asColumns(call.gradient(scope)));
    return asColumns(pairs(graph, outer(graph, v, c), spread, (a, b) => graph.sub(a, b)));
  },
};

/** Calls one of the two functions, with operands whose shapes are checked wherever they are evaluated. */
export function transported(
  transport: Transport,
  scope: Scope,
  dimension: number,
  [first, second, third]: readonly Operand[],
  gradient: Operand,
): Value {
  const checked =
    (operand: Operand, wanted: string, shaped: (value: Value) => Value | undefined): Operand =>
    (at) => {
      const value = operand(at);
      const fitted = shaped(value);
      if (fitted) return fitted;
      throw new InputError(`takes ${wanted}, not ${describeShape(value)}.`);
    };
  const [vector, square] = [1, dimension].map((columns) => ({ rows: dimension, columns }));
  const velocity = checked(second, `a velocity that is ${describeShape(vector)}`, (v) =>
    inShape(scope.graph, v, vector),
  );
  if (!third) return transport.upwind(scope, { carried: first, velocity });
  return transport.drift(scope, {
    carried: checked(first, "a number or a vector to carry", (c) => (c.columns === 1 ? c : undefined)),
    velocity,
    gradient,
    diffusivity: checked(
      third,
      `a diffusivity that is a number${dimension > 1 ? ` or ${describeShape(square)}` : ""}`,
      (d) => (isNumber(d) ? d : inShape(scope.graph, d, square)),
    ),
  });
}
