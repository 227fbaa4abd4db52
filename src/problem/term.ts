import { Translates, withCorners } from "../common/translates.js";
import { describeFormula, type Formula } from "../formula/compile.js";
import { COMPILED_FROM, evaluatorFor } from "../formula/evaluator.js";
import { type Expr, Graph, reachable, toProgram } from "../formula/graph.js";
import { CHUNK, type Evaluator } from "../formula/interpreter.js";
import { latticePoints, type Points, type Ticks } from "../mesh/points.js";
import { dearFunctionsOf, fillTable } from "./axis-tables.js";
import { cornersOf, elementCount } from "./elements.js";
import { cornerPlaces, gather, gatherTicks, listedPlaces, scatter, scatterByElement } from "./gather.js";
import type { Layout, Slot } from "./layout.js";
import type { Runs } from "./runs.js";
import type { Elements } from "./system.js";

/** Fills `out[0..count)` with one number for each of the elements from `first`. */
type Reader = (first: number, count: number, out: Float64Array) => void;

/** Receives the results for the elements from `first`, a column per expression. */
export type Sink = (first: number, count: number, results: readonly Float64Array[]) => void;

/** Turns an expression into another of the same term, such as its derivative. */
export type Rewrite = (term: Term, expr: Expr) => Expr;

export interface TermOptions {
  /** The mesh points of each element, which carry its geometry. By default they are numbered as its nodes are. */
  readonly cells?: Elements;
  /** Whether expressions are written at one quadrature point that stands for each in turn, rather than at all. */
  readonly pointwise?: boolean;
  /** Hears which arrays are about to be read on which elements, and may fill them first. */
  readonly beforeReading?: (term: Term, arrays: readonly Float64Array[], runs: Runs) => void;
}

/** Where expressions are evaluated: by default on every element, with no unknowns. */
interface Occasion {
  readonly state?: Float64Array;
  readonly runs?: Runs;
  /** The quadrature point of a pointwise term. */
  readonly point?: number;
}

/** Expressions that are ready to run. */
interface Compiled {
  readonly evaluator: Evaluator;
  /** The arrays that they read. */
  readonly reads: readonly Float64Array[];
  /** Each brings a table up to date with the inputs. */
  readonly updates: readonly (() => void)[];
}

const NO_STATE = new Float64Array(0);

function differs(results: Float64Array, count: number, column: Float64Array, first: number): boolean {
  for (let i = 0; i < count; i++) if (!Object.is(results[i], column[first + i])) return true;
  return false;
}

/** Expressions over a list of elements, and where their inputs come from. A discretisation builds kernels in it. */
export class Term {
  readonly graph: Graph = new Graph();
  readonly count: number;
  readonly slots: readonly Slot[];
  readonly translates?: Translates;
  readonly cells: Elements;
  /** For each `basis` leaf, its value at each quadrature point. */
  readonly basis: (readonly number[])[] = [];
  /** How many quadrature points a pointwise term's expressions stand for. */
  points = 1;
  /** The numbers of each expression that `column` has made. */
  readonly views: Map<Expr, Float64Array> = new Map();
  /** The leaves that are a coordinate of one of its nodes, where those are a mesh's points and all alike. */
  readonly nodeCoordinates: Map<Expr, { points: Points; corner: number; axis: number }> = new Map();
  /** What `note` has recorded. */
  readonly uses: { formula: Formula; value: readonly Expr[] }[] = [];
  private readonly pointwise: boolean;
  private readonly beforeReading: TermOptions["beforeReading"];
  private readonly readers: Reader[] = [];
  /** For each leaf that reads an array: that array, and how it is read. */
  private readonly origins = new Map<Expr, { values: Float64Array; readerOf: (values: Float64Array) => Reader }>();
  /** The data that may hold other numbers at any time. The rest follow from the inputs. */
  private readonly states = new Set<Expr>();
  /** The leaves that are x on a lattice. */
  private readonly abscissas = new Map<Expr, { ticks: Ticks; corner: number }>();
  /** By the ids of their expressions. */
  private readonly compiled = new Map<string, Compiled>();

  /** `inputs` are the problem's parameters and times, which change in place. */
  constructor(
    readonly corners: Int32Array | Translates,
    readonly arity: number,
    readonly layout: Layout,
    private readonly inputs: Float64Array,
    { cells = withCorners(corners, { arity }), pointwise = false, beforeReading }: TermOptions = {},
  ) {
    this.translates = corners instanceof Translates ? corners : undefined;
    this.count = elementCount(this);
    this.slots = layout.slotsAt(this.count > 0 ? cornersOf(this, [0]) : new Int32Array(arity));
    this.cells = cells;
    this.pointwise = pointwise;
    this.beforeReading = beforeReading;
  }

  get nodes(): Int32Array {
    return this.corners instanceof Translates ? this.corners.nodes : this.corners;
  }

  unknown(corner: number, field: number): Expr {
    const slot = this.slots.findIndex((other) => other.corner === corner && other.field === field);
    if (slot < 0) throw new RangeError(`Field ${field} does not live at corner ${corner}.`);
    return this.graph.leaf("unknown", slot);
  }

  /** A number that is given per quadrature point, at each point that expressions are written at. */
  tabulate(values: readonly number[]): Expr[] {
    const { graph, basis } = this;
    if (!this.pointwise) return values.map((value) => graph.constant(value));
    this.points = values.length;
    if (values.every((value) => value === values[0])) return [graph.constant(values[0])];
    const known = basis.findIndex((other) => other.every((value, point) => value === values[point]));
    return [graph.leaf("basis", known < 0 ? basis.push(values) - 1 : known)];
  }

  read(reader: Reader): Expr {
    return this.graph.leaf("data", this.readers.push(reader) - 1);
  }

  /** A leaf that is linear in `values`. Unlike one from `read`, it can be differentiated along with them. */
  readFrom(values: Float64Array, readerOf: (values: Float64Array) => Reader): Expr {
    const expr = this.read(readerOf(values));
    this.origins.set(expr, { values, readerOf });
    return expr;
  }

  /** For each leaf that reads one of the keys, one that reads its value in the same way. */
  counterparts(arrays: ReadonlyMap<Float64Array, Float64Array>): [Expr, Expr][] {
    return [...this.origins].flatMap(([leaf, { values, readerOf }]): [Expr, Expr][] => {
      const other = arrays.get(values);
      return other ? [[leaf, this.read(readerOf(other))]] : [];
    });
  }

  /** `values[offset + element]` */
  column(values: Float64Array, offset = 0): Expr {
    const expr = this.readFrom(
      values,
      (from) => (first, count, out) => out.set(from.subarray(offset + first, offset + first + count)),
    );
    this.views.set(expr, values.subarray(offset, offset + this.count));
    return expr;
  }

  /** `values[offset + items[element]]` */
  listed(values: Float64Array, items: Int32Array, offset = 0): Expr {
    return this.readFrom(
      values,
      (from) => (first, count, out) => gather(from, listedPlaces(items.subarray(first), count, offset), out),
    );
  }

  /** One of the `width` numbers that `values` holds for the mesh point at a corner. */
  atCorner(values: Float64Array, corner: number, width = 1, component = 0): Expr {
    return this.readFrom(
      values,
      (from) => (first, count, out) =>
        gather(from, cornerPlaces(this.cells, corner, first, count, width, component), out),
    );
  }

  /** A coordinate of the mesh point at a corner. */
  coordinate(points: Points, corner: number, axis: number): Expr {
    if (!points.ticks) {
      const listed = this.atCorner(points.coordinates, corner, points.dimension, axis);
      if (!this.cells.translates && this.cells.nodes === this.corners && !this.layout.unequal)
        this.nodeCoordinates.set(listed, { points, corner, axis });
      return listed;
    }
    const expr = this.atTicks(points, corner, axis);
    if (axis === 0 && points.dimension > 1) this.abscissas.set(expr, { ticks: points.ticks, corner });
    return expr;
  }

  private atTicks(points: Points, corner: number, axis: number): Expr {
    return this.read((first, count, out) =>
      gatherTicks(points, axis, cornerPlaces(this.cells, corner, first, count), out),
    );
  }

  /** What `values`, with a number per unknown, holds for one of the element's. */
  perUnknown(values: Float64Array, slot: Slot): Expr {
    return this.readFrom(values, (from) => (first, count, out) => this.gather(from, slot, first, count, out));
  }

  /** The same where they may change at any time. */
  atSlot(values: Float64Array, slot: Slot): Expr {
    const expr = this.perUnknown(values, slot);
    this.states.add(expr);
    return expr;
  }

  private gather(values: Float64Array, { corner, rank }: Slot, first: number, count: number, out: Float64Array): void {
    const { arity, layout } = this;
    if (!layout.unequal) gather(values, cornerPlaces(this, corner, first, count, layout.fieldCount, rank), out);
    else for (let i = 0; i < count; i++) out[i] = values[layout.first(this.nodes[(first + i) * arity + corner]) + rank];
  }

  /** Records which formula a value came from, so that a message can name it. */
  note<Value extends readonly Expr[]>(formula: Formula, value: Value): Value {
    this.uses.push({ formula, value });
    return value;
  }

  /** Returns a test of whether a state, or an input that has moved since the last test, reaches the expressions. */
  watch(exprs: readonly Expr[]): () => boolean {
    const parts = reachable(exprs);
    if (parts.some((expr) => expr.op === "unknown" || this.states.has(expr))) return () => true;
    const watched = parts.filter(({ op }) => op === "uniform");
    let seen: readonly number[] | undefined;
    return () => {
      const before = seen;
      seen = watched.map(({ value }) => this.inputs[value]);
      return !before || seen.some((input, k) => !Object.is(input, before[k]));
    };
  }

  /** Every line of a lattice has the same x, so on many elements a dear function of x is read from a table. */
  private compile(exprs: readonly Expr[]): Compiled {
    const tabled = new Map<Expr, { op: "data"; value: number }>();
    const updates: (() => void)[] = [];
    for (const [x, { ticks, corner }] of this.count >= COMPILED_FROM ? this.abscissas : [])
      for (const part of dearFunctionsOf(x, exprs)) {
        const [table, hasMoved] = [new Float64Array(ticks[0].length), this.watch([part])];
        const { value } = this.atTicks(latticePoints(ticks.with(0, table)), corner, 0);
        tabled.set(part, { op: "data", value });
        updates.push(() => hasMoved() && fillTable(part, ticks[0], this.inputs, table));
      }
    const reads = reachable(exprs).flatMap((expr) => this.origins.get(expr)?.values ?? []);
    return { evaluator: evaluatorFor(toProgram(exprs, tabled), this.count), reads, updates };
  }

  evaluate(exprs: readonly Expr[], sink: Sink, occasion: Occasion = {}): void {
    const { state = NO_STATE, runs = [0, this.count], point = 0 } = occasion;
    const key = exprs.map(({ id }) => id).join();
    const compiled = this.compiled.get(key) ?? this.compile(exprs);
    const { evaluator, reads, updates } = compiled;
    this.compiled.set(key, compiled);
    this.beforeReading?.(this, reads, runs);
    for (const update of updates) update();
    for (let run = 0; run < runs.length; run += 2)
      for (let first = runs[run]; first < runs[run + 1]; first += CHUNK) {
        const count = Math.min(CHUNK, runs[run + 1] - first);
        evaluator.run(count, this.inputs, (leaf, index, out) => {
          if (leaf === "data") this.readers[index](first, count, out);
          else if (leaf === "basis") out.fill(this.basis[index][point], 0, count);
          else this.gather(state, this.slots[index], first, count, out);
        });
        sink(first, count, evaluator.outputs);
      }
  }

  /** Writes each expression into its column. Returns, for each, whether that changed any of its numbers. */
  fill(exprs: readonly Expr[], columns: readonly Float64Array[], occasion?: Occasion): boolean[] {
    const changed = columns.map(() => false);
    const copy: Sink = (first, count, results) => {
      for (let k = 0; k < columns.length; k++) {
        changed[k] ||= differs(results[k], count, columns[k], first);
        if (changed[k]) columns[k].set(results[k].subarray(0, count), first);
      }
    };
    if (exprs.length > 0) this.evaluate(exprs, copy, occasion);
    return changed;
  }

  /** Beyond the `runs`, they are zero. */
  values(expr: Expr, state?: Float64Array, runs?: Runs): Float64Array {
    const column = new Float64Array(this.count);
    this.fill([expr], [column], { state, runs });
    return column;
  }

  valuesOn(element: number, exprs: readonly Expr[], state: Float64Array): number[] {
    const values: number[] = [];
    forEachElement(this, exprs, { state, runs: [element, element + 1] }, (own) => void values.push(...own));
    return values;
  }

  /** Adds an expression per slot to `out`, which has a number per unknown. */
  addToUnknowns(exprs: readonly Expr[], out: Float64Array, occasion?: Occasion): void {
    const { translates, layout } = this;
    this.evaluate(
      exprs,
      translates && !layout.unequal ? this.byCorner(translates, out) : this.byElement(out),
      occasion,
    );
  }

  private byElement(out: Float64Array): Sink {
    const { nodes, arity, layout, slots } = this;
    const terms = new Float64Array(slots.length * CHUNK);
    const unknowns = new Int32Array(terms.length);
    return (first, count, results) => {
      for (let slot = 0; slot < results.length; slot++) terms.set(results[slot], slot * CHUNK);
      layout.unknownsAt(nodes.subarray(first * arity, (first + count) * arity), unknowns);
      scatterByElement(terms, results.length, count, unknowns, out);
    };
  }

  /** With the farthest corner first, each sum takes its terms in the same order as by element. */
  private byCorner({ corners }: Translates, out: Float64Array): Sink {
    const order = [...this.slots.entries()].sort(([, a], [, b]) => corners[b.corner] - corners[a.corner]);
    return (first, count, results) => {
      for (const [k, { corner, rank }] of order)
        scatter(results[k], cornerPlaces(this, corner, first, count, this.layout.fieldCount, rank), out);
    };
  }

  /** Adds an expression per corner to `out`, which has a number per mesh point. */
  addToCorners(exprs: readonly Expr[], out: Float64Array): void {
    this.evaluate(exprs, (first, count, results) => {
      for (const [corner, terms] of results.entries())
        scatter(terms, cornerPlaces(this.cells, corner, first, count), out);
    });
  }

  /** The first noted formula that an expression is part of. */
  formulaWith(part: Expr): string | undefined {
    const use = this.uses.find(({ value }) => reachable(value).includes(part));
    return use && describeFormula(use.formula);
  }
}

/** Calls `visit` with the expressions' values on each element. The list is used again. */
export function forEachElement(
  term: Term,
  exprs: readonly Expr[],
  occasion: Occasion,
  visit: (values: Float64Array, element: number) => void,
): void {
  const values = new Float64Array(exprs.length);
  const sink: Sink = (first, count, results) => {
    for (let i = 0; i < count; i++) {
      for (let k = 0; k < values.length; k++) values[k] = results[k][i];
      visit(values, first + i);
    }
  };
  term.evaluate(exprs, sink, occasion);
}
