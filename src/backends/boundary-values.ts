import type { CoarseSpace } from "../decomposition/coarse-space.js";
import type { Formulation } from "../problem/system.js";

/** Gives arrays of the whole problem their boundary values. */
export class BoundaryValues {
  private readonly fixed: number[] = [];
  /** Zero but at the fixed unknowns, so most of its pages are never touched. */
  private readonly sparse: Float64Array;

  constructor(private readonly formulation: Formulation) {
    const { fixed } = formulation.system;
    for (let i = fixed.indexOf(1); i >= 0; i = fixed.indexOf(1, i + 1)) this.fixed.push(i);
    this.sparse = new Float64Array(fixed.length);
  }

  get exist(): boolean {
    return this.fixed.length > 0;
  }

  /** Nothing if u has them already, and else u or a copy of it, as `Equations.imposeBoundary` leaves it. */
  imposedOn(u: Float64Array, spread?: CoarseSpace, inPlace = false): Float64Array | undefined {
    const { fixed, sparse } = this;
    this.formulation.imposeBoundary(sparse);
    if (fixed.every((i) => u[i] === sparse[i])) return undefined;
    const moved = inPlace ? u : u.slice();
    for (const i of fixed) {
      const value = sparse[i];
      sparse[i] -= u[i];
      moved[i] = value;
    }
    spread?.addLift(sparse, moved);
    return moved;
  }
}

/** The boundary values, as a paper's space extends them. */
export function boundaryLift(formulation: Formulation, space: CoarseSpace): Float64Array {
  const lift = new Float64Array(formulation.system.layout.size);
  formulation.imposeBoundary(lift);
  space.addBoundaryLift?.(lift);
  return lift;
}
