import type { Gluing } from "../backends/backend.js";
import type { CoarseLevel } from "./coarse/level.js";
import type { Correction, LocalCorrection } from "./correction.js";
import type { LocalKind } from "./local.js";
import type { Workspace } from "./workspace.js";

/** What a method is built from. `level` is absent on one level. */
export interface Ingredients {
  readonly space: Workspace;
  readonly level?: CoarseLevel;
  local(gluing: Gluing, kind: LocalKind): LocalCorrection;
  /** To be called when a coarse solve falls short. */
  onCoarseFailure(): void;
}

/** All that tells one method from another. The driver owns the loop. */
export interface Scheme {
  readonly correction: Correction;
  /** Newton's method on C(u) = 0, or the iteration u += C(u). */
  readonly step: "newton" | "fixed-point";
  /** What a line search watches: C, or F itself. */
  readonly merit: "correction" | "residual";
}

export type MethodDefinition = (ingredients: Ingredients) => Scheme;
