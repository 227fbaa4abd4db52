import { once } from "../../common/once.js";
import { SetAssembler } from "../../problem/assemble.js";
import { elementsTouching } from "../../problem/node-set.js";
import { type System, unknownPattern } from "../../problem/system.js";

/** Writes F(u) and, if asked, J(u) in the order of `unknownPattern`. Fixed rows are not yet cleared. */
export type Evaluate = (u: Float64Array, residual: Float64Array, jacobian?: Float64Array) => void;

/** Makes an evaluator that is right in the rows of the nodes that `wanted` flags, or in all rows. */
export type Equations = (wanted?: Uint8Array) => Evaluate;

export function plainEquations(system: System): Equations {
  const { sets, layout, callback } = system;
  const pattern = once(() => unknownPattern(system));
  const assemblers = sets.map((set) => new SetAssembler(set, layout, { plain: true }));
  return (wanted) => {
    const elements = sets.map((set) => wanted && elementsTouching(set, wanted));
    return (u, residual, values) => {
      residual.fill(0);
      values?.fill(0);
      callback?.residual(u, residual);
      if (values) callback?.jacobian(u, values);
      for (const [k, assembler] of assemblers.entries())
        assembler.add(u, elements[k], residual, values && { pattern: pattern(), values });
    };
  };
}
