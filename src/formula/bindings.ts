import type { Formula } from "./compile.js";
import type { Expr } from "./graph.js";
import type { Transport } from "./transport.js";
import type { Meaning } from "./vocabulary.js";

/** What names mean on a mesh. */
export interface Geometry {
  readonly dimension: number;
  /** The gradient of each coordinate that varies. */
  readonly coordinates: ReadonlyMap<string, () => readonly Expr[]>;
  /** The components of each vector unknown, by their names in `values`. */
  readonly vectors: ReadonlyMap<string, readonly string[]>;
  normal(): readonly Expr[];
  cellsize(): Expr;
  random(seed: number): Expr;
  transport(): Transport;
}

/** What names mean at one point. A binding runs only if its name is used, and may throw InputError to refuse. */
export interface Bindings {
  readonly values: ReadonlyMap<string, () => Expr>;
  /** Of the unknowns among `values`. */
  readonly gradients: ReadonlyMap<string, () => readonly Expr[]>;
  readonly formulas: ReadonlyMap<string, Formula>;
  /** The problem's own, which hide any built-in one of the same name. */
  readonly functions?: ReadonlyMap<string, Meaning>;
  readonly geometry?: Geometry;
  /** As in roots.ts. Without it, roots are always strict. */
  readonly strict?: Expr;
}
