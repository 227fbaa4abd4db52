import { range } from "../../common/numbers.js";
import { CHUNK, Interpreter } from "../../formula/interpreter.js";
import { cornersOf, elementCount } from "../../problem/elements.js";
import type { Layout } from "../../problem/layout.js";
import type { ElementSet } from "../../problem/system.js";
import type { DeviceProgram } from "./device-program.js";

/** Units are whole powers of 2^32, so they seldom change and ordinary exponentials have none. */
const GRAIN = 32;
/** An exponential that is negligible now must still have room to grow past 1 in a trial. */
const FEWEST_GRAINS = -3;
const MOST_GRAINS = 16;

function largestFinite(values: Float64Array, count: number): number {
  let most = Number.NEGATIVE_INFINITY;
  for (let k = 0; k < count; k++) if (values[k] > most && values[k] < Number.POSITIVE_INFINITY) most = values[k];
  return most;
}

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
    const nodes = cornersOf(set, this.elements);
    this.sampled = Int32Array.from(
      set.slots.flatMap(({ corner, rank }) =>
        Array.from(this.elements, (_, k) => layout.first(nodes[k * set.arity + corner]) + rank),
      ),
    );
    if (count > 0)
      this.interpreter = new Interpreter({
        steps: steps.slice(0, Math.max(...this.operands) + 1),
        outputs: this.operands,
      });
  }

  /**
   * By the step of its operand, the exponent of each exponential's unit, where the sampled unknowns have these values.
   */
  measure(values: Float64Array): Map<number, number> {
    const { set, elements, interpreter } = this;
    if (!interpreter) return new Map();
    const count = elements.length;
    const { unknowns: m, differences } = this.source;
    interpreter.run(count, set.uniforms, (leaf, index, out) => {
      if (leaf === "basis") out.fill(set.tables?.basis[index] ?? 0);
      else if (leaf === "data") for (let k = 0; k < count; k++) out[k] = set.data[index][elements[k]];
      else if (index < m) out.set(values.subarray(index * count, (index + 1) * count));
      else {
        const [a, b] = differences[index - m];
        for (let k = 0; k < count; k++) out[k] = values[a * count + k] - values[b * count + k];
      }
    });
    return new Map(
      this.operands.map((operand, index) => {
        const grains = Math.trunc(largestFinite(interpreter.outputs[index], count) / Math.LN2 / GRAIN);
        return [operand, Number.isFinite(grains) ? GRAIN * Math.min(Math.max(grains, FEWEST_GRAINS), MOST_GRAINS) : 0];
      }),
    );
  }
}
