import { tangent } from "../formula/derivative.js";
import type { Expr } from "../formula/graph.js";
import type { Residuals } from "./kernel.js";
import type { Model } from "./model.js";
import { putInto } from "./system.js";
import type { Rewrite, Term } from "./term.js";

/**
 * Exact derivatives of a steady model's residuals, as some of its inputs and its unknowns move. They are found on the
 * host.
 */
export class Slopes {
  /** The direction of the moment, which the expressions read as data. */
  private readonly rates: Float64Array;
  private readonly change: Float64Array;
  /** For each prepared column that the inputs reach, its slope. */
  private readonly columns = new Map<Float64Array, Float64Array>();
  private readonly preparations: (() => void)[] = [];
  private readonly seeds = new Map<Term, ReadonlyMap<Expr, Expr>>();
  private readonly byInputs: readonly Residuals[];
  private readonly byAll: readonly Residuals[];

  /** `inputs` are the places of those that move. */
  constructor(
    private readonly model: Model,
    private readonly inputs: readonly number[],
  ) {
    const { builder } = model;
    this.rates = new Float64Array(inputs.length);
    this.change = new Float64Array(builder.layout.size);
    for (const { term, expr, column, storeIn } of builder.preparations.all) {
      const [slope] = tangent(term.graph, [expr], this.seedsOf(term));
      // A zero must still overwrite what an earlier formula has put there.
      if (slope === term.graph.zero && !this.columns.has(column)) continue;
      const slopes = this.columns.get(column) ?? new Float64Array(column.length);
      this.columns.set(column, slopes);
      this.preparations.push(() => term.evaluate([slope], storeIn(slopes)));
      this.seeds.clear();
    }
    const loads = builder.loads.map((load) => this.differentiate(load, false));
    [this.byInputs, this.byAll] = [false, true].map((byUnknowns) =>
      [...builder.sources.map((source) => this.differentiate(source, byUnknowns)), ...loads].filter(
        ({ term, residuals }) => residuals.some((slope) => slope !== term.graph.zero),
      ),
    );
  }

  private seedsOf(term: Term): ReadonlyMap<Expr, Expr> {
    const rateOf = (input: number, k: number): [Expr, Expr] => [
      term.graph.leaf("uniform", input),
      term.read((_, count, out) => void out.fill(this.rates[k], 0, count)),
    ];
    const seeds = this.seeds.get(term) ?? new Map([...this.inputs.map(rateOf), ...term.counterparts(this.columns)]);
    this.seeds.set(term, seeds);
    return seeds;
  }

  private differentiate({ term, residuals }: Residuals, byUnknowns: boolean): Residuals {
    const seeds = new Map(this.seedsOf(term));
    for (const [k, slot] of byUnknowns ? term.slots.entries() : [])
      seeds.set(term.graph.leaf("unknown", k), term.atSlot(this.change, slot));
    return { term, residuals: tangent(term.graph, residuals, seeds) };
  }

  private readonly slopeOf: Rewrite = (term, expr) => tangent(term.graph, [expr], this.seedsOf(term))[0];

  /** Writes the slopes of the boundary values into their places in `change`. */
  followBoundary(rates: Float64Array, change: Float64Array): void {
    this.rates.set(rates);
    for (const prepare of this.preparations) prepare();
    this.model.boundaryValues(putInto(change), this.slopeOf);
  }

  /**
   * The derivative of every row of F at u, as the inputs move at `rates` and the unknowns by `change`. Where there is a
   * boundary value, `change` is given that value's own slope. Under MPI, only this rank's rows are whole.
   */
  along(u: Float64Array, rates: Float64Array, change: Float64Array): Float64Array {
    this.followBoundary(rates, change);
    this.change.set(change);
    const slopes = new Float64Array(u.length);
    for (const { term, residuals } of change.some(Boolean) ? this.byAll : this.byInputs)
      term.addToUnknowns(residuals, slopes, { state: u, runs: this.model.builder.portion.held.touching(term) });
    return slopes;
  }
}
