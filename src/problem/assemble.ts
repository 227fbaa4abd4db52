import { once } from "../common/once.js";
import { evaluatorFor } from "../formula/evaluator.js";
import { CHUNK, type Evaluator, Interpreter, type LeafReader } from "../formula/interpreter.js";
import { isZero } from "../formula/program.js";
import type { Pattern } from "../linalg/sparse.js";
import { ElementIndex } from "./element-index.js";
import type { Layout } from "./layout.js";
import { columnAt, type ElementSet, type Elements } from "./system.js";

export function elementCount(set: Elements): number {
  return set.nodes.length / set.arity;
}

/** The elements of a set with a node that `marked` flags. */
export function elementsTouching({ nodes, arity }: Elements, marked: Uint8Array): Int32Array {
  const found: number[] = [];
  for (let k = 0; k < nodes.length; k++) {
    if (!marked[nodes[k]]) continue;
    const element = Math.floor(k / arity);
    found.push(element);
    k = (element + 1) * arity - 1;
  }
  return Int32Array.from(found);
}

function pick(column: Float64Array, elements: Int32Array, out: Float64Array): void {
  for (let i = 0; i < elements.length; i++) out[i] = column[elements[i]];
}

/** A Jacobian being summed, in the order of `unknownPattern`. */
export interface JacobianSum {
  readonly pattern: Pattern;
  readonly values: Float64Array;
}

/** Evaluates one element set in float64. Kept to `plain` JavaScript, it defines what every back end must compute. */
export class SetAssembler {
  private readonly residual: () => Evaluator;
  private readonly linearization: () => Interpreter;
  private readonly chunk = new Int32Array(CHUNK);
  private readonly index: ElementIndex;

  constructor(
    private readonly set: ElementSet,
    layout: Layout,
    { plain } = { plain: false },
  ) {
    this.index = new ElementIndex(set, layout, CHUNK);
    this.residual = once(() => (plain ? new Interpreter(set.residual) : evaluatorFor(set.residual, elementCount(set))));
    this.linearization = once(() => new Interpreter(set.linearization));
  }

  /** Adds the terms of `elements`, or of all, to the residual and the Jacobian. */
  add(u: Float64Array, elements: Int32Array | undefined, residual: Float64Array, jacobian?: JacobianSum): void {
    const { set, index } = this;
    const evaluator = jacobian ? this.linearization() : this.residual();
    const m = set.slots.length;
    const total = elements?.length ?? elementCount(set);
    for (let first = 0; first < total; first += CHUNK) {
      const chunk = elements?.subarray(first, first + CHUNK) ?? this.consecutive(first, Math.min(CHUNK, total - first));
      index.locate(chunk, jacobian?.pattern);
      for (let point = 0; point < (set.tables?.points ?? 1); point++) {
        evaluator.run(chunk.length, set.uniforms, this.reader(u, chunk, point, 0));
        for (let row = 0; row < m; row++) index.addRow(row, evaluator.outputs[row], residual);
        for (let column = 0; jacobian && column < m; column++) {
          if (set.tables && column > 0)
            this.linearization().run(chunk.length, set.uniforms, this.reader(u, chunk, point, column), true);
          this.addColumn(column, evaluator.outputs, jacobian.values);
        }
      }
    }
  }

  private consecutive(first: number, count: number): Int32Array {
    const { chunk } = this;
    for (let i = 0; i < count; i++) chunk[i] = first + i;
    return chunk.subarray(0, count);
  }

  private addColumn(column: number, outputs: readonly Float64Array[], values: Float64Array): void {
    const { slots, tables, linearization } = this.set;
    const m = slots.length;
    for (let row = 0; row < m; row++) {
      const output = m + (tables ? row : row * m + column);
      if (!isZero(linearization, output)) this.index.addEntry(row, column, outputs[output], values);
    }
  }

  private reader(u: Float64Array, chunk: Int32Array, point: number, direction: number): LeafReader {
    const { set, index } = this;
    const { tables } = set;
    return (leaf, k, out) => {
      if (leaf === "unknown") index.gather(u, k, out);
      else if (leaf === "data") pick(set.data[columnAt(set, k, point)], chunk, out);
      else if (tables && leaf === "basis") out.fill(tables.basis[point * tables.basisWidth + k], 0, chunk.length);
      else if (tables)
        out.fill(tables.seeds[(point * tables.directions + direction) * tables.seedFields.length + k], 0, chunk.length);
    };
  }
}
