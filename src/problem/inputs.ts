import { InputError } from "../common/errors.js";
import { quote, suggest } from "../common/suggest.js";

/** The numbers that can change without any recompilation: the parameters, and then the solver's own. */
export class Inputs {
  readonly values: Float64Array;
  readonly parameters: readonly string[];
  readonly timeIndex: number;
  /** Of what divides the change in storage, and of the time of the state that the loads are summed at. */
  readonly stepIndex: number;
  readonly previousIndex: number;
  /**
   * In a time step, the times of the states that it starts from, the latest first, and their weights. These sum to 1.
   */
  past: readonly { readonly time: number; readonly weight: number }[] = [];
  /** Of the switch in formula/roots.ts. */
  readonly strictIndex: number;
  /** Of the stiffness of bounds that give way, in bounds.ts. At 0 they hold exactly. */
  readonly penaltyIndex: number;
  /** Parameters that chose where a boundary rule holds, which is settled once. */
  readonly structural: Set<string> = new Set();

  constructor(parameters: Readonly<Record<string, number>> = {}, fields = 0, start = 0) {
    this.parameters = Object.keys(parameters);
    this.values = Float64Array.from([...Object.values(parameters), start, 1, 1, 0, ...Array(fields).fill(0), start]);
    this.timeIndex = this.parameters.length;
    this.stepIndex = this.timeIndex + 1;
    this.previousIndex = this.values.length - 1;
    this.strictIndex = this.timeIndex + 2;
    this.penaltyIndex = this.timeIndex + 3;
  }

  /** Of a source that only a field with a `mean` has. */
  uniformSourceIndex(field: number): number {
    return this.penaltyIndex + 1 + field;
  }

  indexOf(parameter: string): number {
    const index = this.parameters.indexOf(parameter);
    if (index < 0)
      throw new InputError(`unknown parameter ${quote(parameter)}. ${suggest(parameter, this.parameters)}`);
    return index;
  }
}
