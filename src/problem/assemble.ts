import { CHUNK, Interpreter } from "../formula/interpreter.js";
import { isZero } from "../formula/program.js";
import type { Pattern } from "../linalg/sparse.js";
import type { ElementSet, Elements } from "./system.js";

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

/** A Jacobian being summed: `values` follow `unknownPattern` of the graph. */
export interface JacobianSum {
  readonly graph: Pattern;
  readonly values: Float64Array;
}

/** Adds `terms`, which hold an array per row of the element, to the rows of those elements' nodes. */
export function addRows(
  { nodes, arity }: ElementSet,
  fields: number,
  elements: Int32Array,
  terms: readonly Float64Array[],
  out: Float64Array,
): void {
  for (let row = 0; row < arity * fields; row++) {
    const [corner, field, values] = [Math.floor(row / fields), row % fields, terms[row]];
    for (let i = 0; i < elements.length; i++) out[nodes[elements[i] * arity + corner] * fields + field] += values[i];
  }
}

/** Adds the elements' Jacobians, of which `entries` hold an array per entry. */
export function addJacobian(
  set: ElementSet,
  fields: number,
  elements: Int32Array,
  entries: readonly Float64Array[],
  { graph, values }: JacobianSum,
): void {
  const { nodes, arity } = set;
  const { starts, columns } = graph;
  const size = arity * fields;
  for (let entry = 0; entry < size * size; entry++) {
    if (isZero(set.linearization, size + entry)) continue;
    const [row, column, terms] = [Math.floor(entry / size), entry % size, entries[entry]];
    const [rowCorner, columnCorner] = [Math.floor(row / fields), Math.floor(column / fields)];
    const [rowField, columnField] = [row % fields, column % fields];
    for (let i = 0; i < elements.length; i++) {
      const node = nodes[elements[i] * arity + rowCorner];
      const neighbour = nodes[elements[i] * arity + columnCorner];
      const start = starts[node];
      let place = 0;
      while (columns[start + place] !== neighbour) place++;
      const degree = starts[node + 1] - start;
      values[(start * fields + rowField * degree + place) * fields + columnField] += terms[i];
    }
  }
}

/** Evaluates one element set in plain float64. */
export class SetAssembler {
  private readonly interpreters: [Interpreter?, Interpreter?] = [];
  private readonly chunk = new Int32Array(CHUNK);

  constructor(
    private readonly set: ElementSet,
    private readonly fields: number,
  ) {}

  /** Adds the terms of `elements`, or of all, to the residual and the Jacobian. */
  add(u: Float64Array, elements: Int32Array | undefined, residual: Float64Array, jacobian?: JacobianSum): void {
    const { set, fields, chunk } = this;
    const { nodes, arity } = set;
    const kind = jacobian ? 1 : 0;
    this.interpreters[kind] ??= new Interpreter(jacobian ? set.linearization : set.residual);
    const interpreter = this.interpreters[kind];
    const total = elements?.length ?? elementCount(set);
    for (let first = 0; first < total; first += CHUNK) {
      const count = Math.min(CHUNK, total - first);
      for (let i = 0; i < count; i++) chunk[i] = elements ? elements[first + i] : first + i;
      interpreter.run(count, set.uniforms, (leaf, index, out) => {
        const [corner, field] = [Math.floor(index / fields), index % fields];
        if (leaf === "data") for (let i = 0; i < count; i++) out[i] = set.data[index][chunk[i]];
        else for (let i = 0; i < count; i++) out[i] = u[nodes[chunk[i] * arity + corner] * fields + field];
      });
      const elementsHere = chunk.subarray(0, count);
      addRows(set, fields, elementsHere, interpreter.outputs, residual);
      if (jacobian) addJacobian(set, fields, elementsHere, interpreter.outputs.slice(arity * fields), jacobian);
    }
  }
}
