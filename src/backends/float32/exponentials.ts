import { range } from "../../common/numbers.js";
import { CHUNK, Interpreter } from "../../formula/interpreter.js";
import { elementCount } from "../../problem/assemble.js";
import type { Layout } from "../../problem/layout.js";
import type { ElementSet } from "../../problem/system.js";
import type { DeviceProgram } from "./device-program.js";

/** Units are whole powers of 2^32, so they seldom change and ordinary exponentials have none. */
const GRAIN = 32;
/** An exponential that is negligible now must still have room to grow past 1 in a trial. */
const FEWEST_GRAINS = -3;
const MOST_GRAINS = 16;

/**
 * Finds the size of a kernel's exponentials on a sample of its elements, at their first quadrature point. Unlike other
 * steps' it does not follow from the operand's size, and a rate such as 1e40 * exp(-E / T) is ordinary only as a whole.
 */
export class Exponentials {
  /** The unknowns of the sampled elements, slot after slot. */
  readonly sampled: Int32Array;
  private readonly elements: Int32Array;
  private readonly operands: number[];
  private readonly interpreter: Interpreter | undefined;

  constructor(
    private readonly set: ElementSet,
    private readonly source: DeviceProgram,
    layout: Layout,
  ) {
    const { steps } = source.program;
    this.operands = steps.filter(({ op }) => op === "exp").map(({ args }) => args[0]);
    const all = elementCount(set);
    const count = this.operands.length > 0 ? Math.min(all, CHUNK) : 0;
    this.elements = range(count).map((k) => Math.floor(((k + 0.5) * all) / count));
    this.sampled = Int32Array.from(
      set.slots.flatMap(({ corner, rank }) =>
        Array.from(this.elements, (element) => layout.first(set.nodes[element * set.arity + corner]) + rank),
      ),
    );
    if (count > 0)
      this.interpreter = new Interpreter({
        steps: steps.slice(0, Math.max(...this.operands) + 1),
        outputs: this.operands,
      });
  }

  /** By the step of its operand, the exponent of each exponential's unit, where the sampled unknowns have these values. */
  measure(values: Float64Array): Map<number, number> {
    const { set, elements, interpreter } = this;
    if (!interpreter) return new Map();
    const count = elements.length;
    const m = this.source.unknowns;
    const unknown = (k: number, index: number): number => {
      if (index < m) return values[index * count + k];
      const [a, b] = this.source.differences[index - m];
      return unknown(k, a) - unknown(k, b);
    };
    interpreter.run(count, set.uniforms, (leaf, index, out) => {
      if (leaf === "basis") out.fill(set.tables?.basis[index] ?? 0);
      else for (let k = 0; k < count; k++) out[k] = leaf === "data" ? set.data[index][elements[k]] : unknown(k, index);
    });
    return new Map(
      this.operands.map((operand, index) => {
        const largest = Math.max(...interpreter.outputs[index].subarray(0, count).filter(Number.isFinite));
        const grains = Math.trunc(largest / Math.LN2 / GRAIN);
        return [operand, Number.isFinite(grains) ? GRAIN * Math.min(Math.max(grains, FEWEST_GRAINS), MOST_GRAINS) : 0];
      }),
    );
  }
}
