import { analyse, costOf } from "../../linalg/direct/fronts.js";
import { type System, unknownPattern } from "../../problem/system.js";
import { DirectSolver } from "../../solver/direct.js";

/** The limits of a direct solve. A factorisation cannot be interrupted, and one of this many steps takes a minute. */
const [MOST_BYTES, MOST_OPERATIONS] = [3e9, 1.5e11];
/** No mesh of more unknowns than this stays within them, and the analysis alone would be dear. */
const MOST_UNKNOWNS = 4e6;

/** The direct solver of a run, made when it is first needed. */
export class LastResort {
  /** Why there is none, once that is known. */
  refusal?: string;
  private made?: DirectSolver;

  constructor(private readonly system: System) {
    if (system.layout.size > MOST_UNKNOWNS) this.refusal = "the problem has too many unknowns";
  }

  get solver(): DirectSolver | undefined {
    if (this.made || this.refusal) return this.made;
    const analysis = analyse(unknownPattern(this.system));
    const { bytes, operations } = costOf(analysis);
    if (bytes > MOST_BYTES || operations > MOST_OPERATIONS)
      this.refusal = `it would take ${(bytes / 1e9).toPrecision(2)} GB and ${operations.toExponential(0)} operations`;
    else this.made = new DirectSolver(analysis, this.system.fixed);
    return this.made;
  }
}
