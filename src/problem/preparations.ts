import type { Expr } from "../formula/graph.js";
import type { NodeSet } from "./node-set.js";
import { intersect, lengthOfRuns, type Runs } from "./runs.js";
import type { Sink, Term } from "./term.js";

/** An expression whose values are put into `column`, by the sink that `storeIn` makes for it. */
export interface Preparation {
  readonly term: Term;
  readonly expr: Expr;
  readonly column: Float64Array;
  storeIn(column: Float64Array): Sink;
  /** May refuse the first values, once they are stored. */
  readonly check?: Sink;
}

type Extent = "nowhere" | "held" | "everywhere";

/**
 * The coefficients and bounds that formulas give. They are computed when they are first needed: around the nodes that
 * this process holds, or everywhere once they are read beyond those.
 */
export class Preparations {
  readonly all: (Preparation & { hasMoved: () => boolean })[] = [];
  private extent: Extent = "nowhere";
  private isWatching = true;

  constructor(private readonly held: () => NodeSet) {}

  add(preparation: Preparation): void {
    const added = { ...preparation, hasMoved: preparation.term.watch([preparation.expr]) };
    this.all.push(added);
    if (this.extent !== "nowhere" && added.hasMoved()) this.compute(added, true);
  }

  /** Computes them, unless that has been done. */
  provide(everywhere: boolean = this.held().isEverything): void {
    const { extent } = this;
    if (extent === "everywhere" || (extent === "held" && !everywhere)) return;
    this.extent = everywhere ? "everywhere" : "held";
    for (const preparation of this.all) this.compute(preparation, extent === "nowhere" && preparation.hasMoved());
  }

  /** Computes again those that may have changed, and returns whether there were any. */
  update(): boolean {
    this.provide();
    // One may be read, or partly overwritten, by whatever comes after it.
    let outdated = false;
    for (const preparation of this.all) {
      outdated = preparation.hasMoved() || outdated;
      if (outdated) this.compute(preparation, false);
    }
    return outdated;
  }

  /** As in TermOptions. */
  beforeReading(term: Term, arrays: readonly Float64Array[], runs: Runs): void {
    if (this.extent === "everywhere" || !this.isWatching) return;
    if (!this.all.some(({ column }) => arrays.includes(column))) return;
    const isHeld = lengthOfRuns(intersect(runs, this.held().containing(term))) === lengthOfRuns(runs);
    this.provide(isHeld ? undefined : true);
  }

  /** Runs `work` whose results matter only at the nodes that this process holds, whatever it reads. */
  forHeldNodes(work: () => void): void {
    const { isWatching } = this;
    this.isWatching = false;
    try {
      work();
    } finally {
      this.isWatching = isWatching;
    }
  }

  private compute({ term, expr, column, storeIn, check }: Preparation, isFirst: boolean): void {
    const store = storeIn(column);
    const sink: Sink = (first, count, results) => {
      store(first, count, results);
      if (isFirst) check?.(first, count, results);
    };
    const runs = this.extent === "held" ? this.held().touching(term) : undefined;
    this.forHeldNodes(() => term.evaluate([expr], sink, { runs }));
  }
}
