import { range } from "../common/numbers.js";
import { Translates } from "../common/translates.js";
import type { Bounds } from "./bounds.js";
import { explainUndefined } from "./domain/undefined.js";
import { makeKernel, type Residuals, staysSmall } from "./kernel.js";
import type { Layout } from "./layout.js";
import { type Portion, wholePortion } from "./portion.js";
import { Preparations } from "./preparations.js";
import { forEachRun, type Runs } from "./runs.js";
import type { ElementSet } from "./system.js";
import { Term, type TermOptions } from "./term.js";

const LOADS = "loads";

/** Collects the element sets of a System, and keeps their data in step with the parameters and the time. */
export class SystemBuilder {
  readonly sets: ElementSet[] = [];
  /** What each set was made from, at all of its quadrature points. */
  readonly sources: Residuals[] = [];
  /** Kernels that are added once it is set see their unknowns clamped. */
  bounds?: Bounds;
  readonly preparations: Preparations = new Preparations(() => this.portion.held);
  readonly loads: (Residuals & { hasMoved: () => boolean })[] = [];
  /** Only this is computed, and the rest is never touched. A process that is not alone sets it before any refresh. */
  portion: Portion;
  private readonly terms: Term[] = [];
  private readonly kernels: ((outdated: boolean) => void)[] = [];
  private load?: Float64Array;
  /** Whether a coefficient has changed since the sets' data were computed. */
  private outdated = false;
  /** What `blendLoads` has left for the next refresh. */
  private blend?: { readonly load: Float64Array; weight: number };
  private readonly everyNode: Translates;

  constructor(
    readonly layout: Layout,
    private readonly inputs: Float64Array,
  ) {
    this.portion = wholePortion(layout.nodeCount);
    this.everyNode = new Translates([0], [{ cells: layout.nodeCount, stride: 1 }]);
  }

  /** A term over the given elements, or over every node. */
  term(nodes: Int32Array | Translates = this.everyNode, arity = 1, options?: TermOptions): Term {
    const beforeReading: TermOptions["beforeReading"] = (...read) => this.preparations.beforeReading(...read);
    return new Term(nodes, arity, this.layout, this.inputs, { ...options, beforeReading });
  }

  /** The same where the nodes may be of any kinds, as a term for each combination. */
  termsByKind(nodes?: Int32Array, arity = 1): Term[] {
    const { layout } = this;
    if (!layout.unequal) return [this.term(nodes, arity)];
    return layout.groupByKinds(nodes ?? range(layout.nodeCount), arity).map((group) => this.term(group, arity));
  }

  /**
   * Residuals that are a sum over quadrature points come with a way to write them at one point, should they be large.
   */
  addKernel(label: string, given: Residuals, pointwise: () => Residuals = () => given): void {
    const { term, residuals } = given;
    if (term.count === 0 || residuals.every((residual) => residual === term.graph.zero)) return;
    const withinBounds = (source: Residuals): Residuals => this.bounds?.applyTo(source) ?? source;
    const whole = withinBounds(given);
    const unrolled = staysSmall(whole);
    const source = unrolled ? given : pointwise();
    this.bounds?.weighBy(source);
    const { set, refresh } = makeKernel(label, source === given ? whole : withinBounds(source), unrolled);
    this.sets.push(set);
    this.sources.push(whole);
    this.terms.push(term);
    this.kernels.push((outdated) =>
      this.preparations.forHeldNodes(() => refresh(this.portion.held.touching(term), outdated)),
    );
  }

  /** Adds residuals that are summed once into a number per unknown. Their unknowns are those of the previous time. */
  addLoad(source: Residuals): void {
    if (source.residuals.every((residual) => residual === source.term.graph.zero)) return;
    this.loads.push({ ...source, hasMoved: source.term.watch(source.residuals) });
    this.terms.push(source.term);
    if (this.load) return;
    const load = new Float64Array(this.layout.size);
    this.load = load;
    // One field's loads are a column as they are.
    const isColumn = this.layout.size === this.layout.nodeCount && !this.layout.unequal;
    for (const term of this.termsByKind())
      this.addKernel(LOADS, {
        term,
        residuals: term.slots.map((slot) => (isColumn ? term.column(load) : term.atSlot(load, slot))),
      });
  }

  private prepareAgain(): void {
    this.outdated = this.preparations.update() || this.outdated;
  }

  /** For a formula of two steps: the loads at that earlier state make up the share `weight` of the next refresh's. */
  blendLoads(earlier: Float64Array, weight: number): void {
    if (!this.load) return;
    this.prepareAgain();
    this.blend ??= { load: new Float64Array(this.load.length), weight };
    this.blend.weight = weight;
    this.sumLoads(this.blend.load, earlier);
  }

  /** Computes the sets' data. `changed` says that the inputs differ from those that the preparations saw. */
  refresh(changed: boolean, previous?: Float64Array): void {
    this.preparations.provide();
    if (changed) this.prepareAgain();
    const { load, blend, outdated } = this;
    const moved = this.loads.filter(({ hasMoved }) => hasMoved());
    const sums = outdated || moved.length > 0 || blend !== undefined;
    if (load && sums) this.sumLoads(load, previous);
    if (load && blend?.weight) {
      forEachRun(this.heldUnknowns, (from, to) => {
        for (let i = from; i < to; i++) load[i] += blend.weight * (blend.load[i] - load[i]);
      });
      blend.weight = 0;
    }
    this.outdated = false;
    for (const [k, refresh] of this.kernels.entries()) refresh(this.sets[k].label === LOADS ? sums : outdated);
  }

  private get heldUnknowns(): Runs {
    return this.layout.runsAt(this.portion.held.runs);
  }

  /** The same for kernels on another builder's terms, which cannot tell what has changed. */
  refreshAll(): void {
    for (const refresh of this.kernels) refresh(true);
  }

  private sumLoads(load: Float64Array, previous?: Float64Array): void {
    // A new array is cleared too, as a page that is read before it is written is mapped twice.
    forEachRun(this.heldUnknowns, (from, to) => void load.fill(0, from, to));
    for (const { term, residuals } of this.loads)
      this.preparations.forHeldNodes(() =>
        term.addToUnknowns(residuals, load, { state: previous, runs: this.portion.held.touching(term) }),
      );
  }

  explainUndefined(state: Float64Array, node: number): string | undefined {
    for (const term of this.terms) {
      const explanation = explainUndefined(term, state, node);
      if (explanation) return explanation;
    }
    return undefined;
  }
}
