import { once } from "../common/once.js";
import { evaluatorFor } from "../formula/evaluator.js";
import { CHUNK, type Evaluator, Interpreter, type LeafReader } from "../formula/interpreter.js";
import { isZero } from "../formula/program.js";
import type { Pattern } from "../linalg/sparse.js";
import type { SystemBuilder } from "./builder.js";
import { ElementIndex, type RowSums } from "./element-index.js";
import { elementCount } from "./elements.js";
import { gather, listedPlaces } from "./gather.js";
import { leanOf } from "./geometry.js";
import type { Layout } from "./layout.js";
import { NodeSet } from "./node-set.js";
import { addToRuns, listRuns } from "./runs.js";
import { columnAt, type ElementSet, type LeanKernel } from "./system.js";

/** Copies a column's numbers for a chunk of elements. */
type ColumnReader = (column: number, out: Float64Array) => void;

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
    private readonly layout: Layout,
    { plain } = { plain: false },
  ) {
    this.index = new ElementIndex(set, layout, CHUNK);
    this.residual = once(() => (plain ? new Interpreter(set.residual) : evaluatorFor(set.residual, elementCount(set))));
    this.linearization = once(() => new Interpreter(set.linearization));
  }

  /** Adds the terms of `elements`, or of all, to the residual and the Jacobian. */
  add(u: Float64Array, elements: Int32Array | undefined, residual: RowSums, jacobian?: JacobianSum): void {
    const { set, index } = this;
    const evaluator = jacobian ? this.linearization() : this.residual();
    const m = set.slots.length;
    const total = elements?.length ?? elementCount(set);
    for (let first = 0; first < total; first += CHUNK) {
      const count = Math.min(CHUNK, total - first);
      const readColumn = this.locate(elements, first, count, jacobian?.pattern);
      for (let point = 0; point < (set.tables?.points ?? 1); point++) {
        evaluator.run(count, set.uniforms, this.reader(u, readColumn, point, 0));
        for (let row = 0; row < m; row++) index.addRow(row, evaluator.outputs[row], residual);
        for (let column = 0; jacobian && column < m; column++) {
          if (set.tables && column > 0)
            this.linearization().run(count, set.uniforms, this.reader(u, readColumn, point, column), true);
          this.addColumn(column, evaluator.outputs, jacobian.values);
        }
      }
    }
  }

  private locate(elements: Int32Array | undefined, first: number, count: number, pattern?: Pattern): ColumnReader {
    const { data, lean } = this.set;
    if (!elements && !pattern && !this.layout.unequal && data !== lean?.data) {
      this.index.locateRun(first, count);
      return (column, out) => out.set(data[column].subarray(first, first + count));
    }
    const chunk = this.chunk.subarray(0, count);
    for (let i = 0; i < count; i++) chunk[i] = elements ? elements[first + i] : first + i;
    this.index.locate(chunk, pattern);
    return (column, out) =>
      column < data.length
        ? gather(data[column], listedPlaces(chunk, count), out)
        : this.readCoordinate(column - data.length, chunk, out);
  }

  /** For a lean kernel. */
  private readCoordinate(place: number, elements: Int32Array, out: Float64Array): void {
    const { nodes, arity, lean } = this.set;
    const { coordinates, dimension } = (lean as LeanKernel).points;
    const [corner, axis] = [Math.floor(place / dimension), place % dimension];
    for (let i = 0; i < elements.length; i++)
      out[i] = coordinates[nodes[elements[i] * arity + corner] * dimension + axis];
  }

  private addColumn(column: number, outputs: readonly Float64Array[], values: Float64Array): void {
    const { slots, tables, linearization } = this.set;
    const m = slots.length;
    for (let row = 0; row < m; row++) {
      const output = m + (tables ? row : row * m + column);
      if (!isZero(linearization, output)) this.index.addEntry(row, column, outputs[output], values);
    }
  }

  private reader(u: Float64Array, readColumn: ColumnReader, point: number, direction: number): LeafReader {
    const { set, index } = this;
    const { tables } = set;
    const { count } = index;
    return (leaf, k, out) => {
      if (leaf === "unknown") index.gather(u, k, out);
      else if (leaf === "data") readColumn(columnAt(set, k, point), out);
      else if (tables && leaf === "basis") out.fill(tables.basis[point * tables.basisWidth + k], 0, count);
      else if (tables)
        out.fill(tables.seeds[(point * tables.directions + direction) * tables.seedFields.length + k], 0, count);
    };
  }
}

/**
 * Prepares to give the residuals that the equations of some `unknowns` would have, which are what flows in there. It
 * leaves out those that another process owns.
 */
export function reactionsAt(
  { sets, layout, portion }: SystemBuilder,
  unknowns: Int32Array,
): (u: Float64Array) => ReadonlyMap<number, number> {
  const own = unknowns.filter((unknown) => portion.owned.has(layout.nodeOf(unknown))).sort();
  const runs: number[] = [];
  for (const unknown of own) addToRuns(runs, layout.nodeOf(unknown));
  const nodes = new NodeSet(layout.nodeCount, runs);
  const parts = sets.map((set) => ({
    assembler: new SetAssembler(leanOf(set), layout),
    elements: listRuns(nodes.touching(set)),
  }));
  return (u) => {
    const sums = new Map<number, number>();
    for (const unknown of own) sums.set(unknown, 0);
    for (const { assembler, elements } of parts) assembler.add(u, elements, sums);
    return sums;
  };
}
