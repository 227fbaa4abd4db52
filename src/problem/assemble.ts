import { CHUNK, Interpreter, type LeafReader } from "../formula/interpreter.js";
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

/** A Jacobian being summed, in the order of `unknownPattern`. */
export interface JacobianSum {
  readonly pattern: Pattern;
  readonly values: Float64Array;
}

/** Evaluates one element set in plain float64. It defines what every back end's kernels must compute. */
export class SetAssembler {
  private readonly interpreters: [Interpreter?, Interpreter?] = [];
  private readonly chunk = new Int32Array(CHUNK);
  private readonly index: ElementIndex;

  constructor(
    private readonly set: ElementSet,
    layout: Layout,
  ) {
    this.index = new ElementIndex(set, layout, CHUNK);
  }

  /** Adds the terms of `elements`, or of all, to the residual and the Jacobian. */
  add(u: Float64Array, elements: Int32Array | undefined, residual: Float64Array, jacobian?: JacobianSum): void {
    const { set, index } = this;
    const kind = jacobian ? 1 : 0;
    this.interpreters[kind] ??= new Interpreter(jacobian ? set.linearization : set.residual);
    const interpreter = this.interpreters[kind];
    const m = set.slots.length;
    const total = elements?.length ?? elementCount(set);
    for (let first = 0; first < total; first += CHUNK) {
      const chunk = this.chunk.subarray(0, Math.min(CHUNK, total - first));
      for (let i = 0; i < chunk.length; i++) chunk[i] = elements ? elements[first + i] : first + i;
      index.locate(chunk, jacobian?.pattern);
      for (let point = 0; point < (set.tables?.points ?? 1); point++) {
        interpreter.run(chunk.length, set.uniforms, this.reader(u, chunk, point, 0));
        for (let row = 0; row < m; row++) index.addRow(row, interpreter.outputs[row], residual);
        for (let column = 0; jacobian && column < m; column++) {
          if (set.tables && column > 0)
            interpreter.run(chunk.length, set.uniforms, this.reader(u, chunk, point, column), true);
          this.addColumn(column, interpreter.outputs, jacobian.values);
        }
      }
    }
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
      else if (leaf === "data") {
        const column = set.data[columnAt(set, k, point)];
        for (let i = 0; i < chunk.length; i++) out[i] = column[chunk[i]];
      } else if (tables && leaf === "basis") out.fill(tables.basis[point * tables.basisWidth + k], 0, chunk.length);
      else if (tables)
        out.fill(tables.seeds[(point * tables.directions + direction) * tables.seedFields.length + k], 0, chunk.length);
    };
  }
}
