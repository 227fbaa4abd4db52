import type { Expr } from "../formula/graph.js";
import { range } from "./connectivity.js";
import { signedDivisors, straddlesPole } from "./poles.js";
import { type Runs, runsTouching } from "./runs.js";
import type { ElementSet } from "./system.js";
import { Term } from "./term.js";

/** Collects the element sets of a System, and keeps their data in step with the parameters and the time. */
export class SystemBuilder {
  readonly sets: ElementSet[] = [];
  private readonly terms: Term[] = [];
  private readonly preparations: (() => void)[] = [];
  private readonly loads: { term: Term; exprs: readonly Expr[] }[] = [];
  private readonly kernels: (() => void)[] = [];
  /** Where only some elements matter, those of each term. */
  private readonly confined = new Map<Term, Runs>();
  private readonly divisions: { term: Term; divisors: readonly Expr[] }[] = [];
  private load?: Float64Array;
  private loaded = false;
  private everyNode?: Int32Array;

  constructor(
    readonly nodeCount: number,
    readonly fields: number,
    private readonly inputs: Float64Array,
  ) {}

  /** A term over the given elements, or over every node. */
  term(nodes?: Int32Array, arity = 1): Term {
    if (nodes) return new Term(nodes, arity, this.fields, this.inputs);
    this.everyNode ??= range(this.nodeCount);
    return this.term(this.everyNode);
  }

  /** Runs `work` now, and again before every later refresh of the kernels. */
  prepare(work: () => void): void {
    work();
    this.preparations.push(work);
  }

  addKernel(label: string, term: Term, residuals: readonly Expr[]): void {
    if (term.count === 0 || residuals.every((residual) => residual === term.graph.zero)) return;
    const { set, refresh } = term.kernel(label, residuals);
    this.sets.push(set);
    this.divisions.push({ term, divisors: signedDivisors(residuals) });
    this.terms.push(term);
    this.kernels.push(() => refresh(this.confined.get(term)));
  }

  /** Adds residuals that are summed once into a number per unknown. Their unknowns are those of the previous time. */
  addLoad(term: Term, exprs: readonly Expr[]): void {
    if (exprs.every((expr) => expr === term.graph.zero)) return;
    this.loads.push({ term, exprs });
    this.terms.push(term);
    if (this.load) return;
    const load = new Float64Array(this.nodeCount * this.fields);
    const nodes = this.term();
    this.load = load;
    this.addKernel(
      "loads",
      nodes,
      Array.from({ length: this.fields }, (_, field) => nodes.atCorner(load, 0, this.fields, field)),
    );
  }

  /** From now on, `refresh` computes the data only of the elements at a marked node. The rest is never touched. */
  confine(marks: Uint8Array): void {
    for (const term of new Set(this.terms)) this.confined.set(term, runsTouching(term, marks));
  }

  /** Computes the sets' data. `changed` says that the inputs differ from those that `prepare` saw. */
  refresh(changed: boolean, previous?: Float64Array): void {
    if (changed) for (const work of this.preparations) work();
    // Clearing a new array would only touch its pages.
    const load = this.loaded ? this.load?.fill(0) : this.load;
    this.loaded = true;
    if (load) for (const { term, exprs } of this.loads) term.scatter(exprs, load, previous, this.confined.get(term));
    for (const refresh of this.kernels) refresh();
  }

  straddlesPole(from: Float64Array, u: Float64Array): boolean {
    return this.divisions.some(({ term, divisors }) => straddlesPole(term, divisors, from, u));
  }

  undefinedFormula(state: Float64Array, node: number): string | undefined {
    for (const term of this.terms) {
      const formula = term.undefinedFormula(state, node);
      if (formula) return formula;
    }
    return undefined;
  }
}
