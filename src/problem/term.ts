import { describeFormula, type Formula } from "../formula/compile.js";
import { jacobian } from "../formula/derivative.js";
import { type Expr, Graph, reachable, toProgram, VARIES } from "../formula/graph.js";
import { CHUNK, Interpreter } from "../formula/interpreter.js";
import type { Leaf } from "../formula/program.js";
import { elementCount } from "./assemble.js";
import type { Runs } from "./runs.js";
import type { ElementSet } from "./system.js";

/** Fills `out[0..count)` with one number for each of the elements from `first`. */
type Reader = (first: number, count: number, out: Float64Array) => void;

/** Receives the results for the elements from `first`, a column per expression. */
export type Sink = (first: number, count: number, results: readonly Float64Array[]) => void;

const NO_STATE = new Float64Array(0);

/** Expressions over a list of elements, and where their inputs come from. A discretisation builds kernels in it. */
export class Term {
  readonly graph: Graph = new Graph();
  readonly count: number;
  private readonly readers: Reader[] = [];
  private readonly uses: { formula: Formula; value: readonly Expr[] }[] = [];

  /** `inputs` are the problem's parameters and times, which change in place. */
  constructor(
    readonly nodes: Int32Array,
    readonly arity: number,
    readonly fields: number,
    private readonly inputs: Float64Array,
  ) {
    this.count = elementCount(this);
  }

  unknown(corner: number, field: number): Expr {
    return this.graph.leaf("unknown", corner * this.fields + field);
  }

  read(reader: Reader): Expr {
    return this.graph.leaf("data", this.readers.push(reader) - 1);
  }

  /** `values[offset + element]` */
  column(values: Float64Array, offset = 0): Expr {
    return this.read((first, count, out) => out.set(values.subarray(offset + first, offset + first + count)));
  }

  /** One of the `width` numbers that `values` holds for the node at a corner. */
  atCorner(values: Float64Array, corner: number, width = 1, component = 0): Expr {
    return this.read((first, count, out) => this.gather(values, corner, width, component, first, count, out));
  }

  private gather(
    values: Float64Array,
    corner: number,
    width: number,
    component: number,
    ...chunk: Parameters<Reader>
  ): void {
    const [first, count, out] = chunk;
    const { nodes, arity } = this;
    for (let i = 0, k = first * arity + corner; i < count; i++, k += arity)
      out[i] = values[nodes[k] * width + component];
  }

  /** Records which formula a value came from, so that `undefinedFormula` can name it. */
  note<Value extends readonly Expr[]>(formula: Formula, value: Value): Value {
    this.uses.push({ formula, value });
    return value;
  }

  evaluate(exprs: readonly Expr[], sink: Sink, state: Float64Array = NO_STATE, runs: Runs = [0, this.count]): void {
    const interpreter = new Interpreter(toProgram(exprs));
    const { fields } = this;
    for (let run = 0; run < runs.length; run += 2)
      for (let first = runs[run]; first < runs[run + 1]; first += CHUNK) {
        const count = Math.min(CHUNK, runs[run + 1] - first);
        interpreter.run(count, this.inputs, (leaf, index, out) => {
          if (leaf === "data") this.readers[index](first, count, out);
          else this.gather(state, Math.floor(index / fields), fields, index % fields, first, count, out);
        });
        sink(first, count, interpreter.outputs);
      }
  }

  /** Writes each expression into its column. */
  fill(exprs: readonly Expr[], columns: readonly Float64Array[], state?: Float64Array, runs?: Runs): void {
    if (exprs.length === 0) return;
    const copy: Sink = (first, count, results) => {
      for (let k = 0; k < columns.length; k++) columns[k].set(results[k].subarray(0, count), first);
    };
    this.evaluate(exprs, copy, state, runs);
  }

  values(expr: Expr, state?: Float64Array): Float64Array {
    const column = new Float64Array(this.count);
    this.fill([expr], [column], state);
    return column;
  }

  /** Adds the expressions, the same number for each corner, to the places of their nodes in `out`. */
  scatter(exprs: readonly Expr[], out: Float64Array, state?: Float64Array, runs?: Runs): void {
    const { nodes, arity } = this;
    const width = exprs.length / arity;
    const add: Sink = (first, count, results) => {
      for (let row = 0; row < results.length; row++) {
        const [terms, component] = [results[row], row % width];
        let k = first * arity + Math.floor(row / width);
        for (let i = 0; i < count; i++, k += arity) out[nodes[k] * width + component] += terms[i];
      }
    };
    this.evaluate(exprs, add, state, runs);
  }

  /** The first noted formula that is not a finite number on an element at `node`. */
  undefinedFormula(state: Float64Array, node: number): string | undefined {
    for (let k = this.nodes.indexOf(node); k >= 0; k = this.nodes.indexOf(node, k + 1)) {
      const element = Math.floor(k / this.arity);
      for (const { formula, value } of this.uses) {
        let finite = true;
        const check: Sink = (_first, _count, results) => {
          finite = results.every((result) => Number.isFinite(result[0]));
        };
        this.evaluate(value, check, state, [element, element + 1]);
        if (!finite) return describeFormula(formula);
      }
    }
    return undefined;
  }

  /**
   * Makes the kernel with these residuals. Whatever depends on no unknown is taken out of it and computed by `refresh`,
   * in float64, into the set's data and uniforms.
   */
  kernel(label: string, residuals: readonly Expr[]): { set: ElementSet; refresh(runs?: Runs): void } {
    const all = [...residuals, ...jacobian(this.graph, residuals, residuals.length)];
    // The Jacobian's known factors are recomputed from the residual's: a column each would cost more than it saves.
    const known = new Set(reachable(residuals, (expr) => expr.varies < VARIES.unknown));
    const isColumn = (expr: Expr): boolean => expr.varies === VARIES.data && (known.has(expr) || expr.op === "data");
    const frontier = reachable(all, (expr) => expr.varies < VARIES.data || isColumn(expr));
    const perElement = frontier.filter(isColumn);
    const shared = frontier.filter((expr) => expr.varies === VARIES.uniform);
    const inputs = new Map<Expr, { op: Leaf; value: number }>();
    for (const [value, expr] of perElement.entries()) inputs.set(expr, { op: "data", value });
    for (const [value, expr] of shared.entries()) inputs.set(expr, { op: "uniform", value });
    const set: ElementSet = {
      label,
      arity: this.arity,
      nodes: this.nodes,
      residual: toProgram(residuals, inputs),
      linearization: toProgram(all, inputs),
      data: perElement.map(() => new Float64Array(this.count)),
      uniforms: new Float64Array(shared.length),
    };
    const refresh = (runs?: Runs): void => {
      this.fill(perElement, set.data, NO_STATE, runs);
      this.evaluate(
        shared,
        (_first, _count, results) => set.uniforms.set(results.map((result) => result[0])),
        NO_STATE,
        [0, 1],
      );
    };
    return { set, refresh };
  }
}
