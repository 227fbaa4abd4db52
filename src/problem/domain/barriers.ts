import { SystemBuilder } from "../builder.js";
import type { Formulation } from "../system.js";
import { type Division, divisorsAt } from "./poles.js";

/**
 * Terms that are zero on one side of each pole and undefined on the other. Every line search, in a subdomain or
 * outside, backs away from what is undefined, and so keeps its iterates on that side.
 */
export class Barriers {
  /** Per division and divisor, the sign that each element is held to, or 0. */
  private readonly sides: Float64Array[][];

  constructor(private readonly divisions: readonly Division[]) {
    this.sides = divisions.map(({ term, divisors }) => divisors.map(() => new Float64Array(term.count)));
  }

  /** Holds later states to this one's side, or without one lets them go. It takes effect at the next update. */
  holdTo(state?: Float64Array): void {
    for (const [k, division] of this.divisions.entries()) {
      const values = state && divisorsAt(division, state);
      for (const [j, sides] of this.sides[k].entries())
        for (let i = 0; i < sides.length; i++) sides[i] = Math.sign(values?.[j][i] ?? 0) || 0;
    }
  }

  addTo(original: Formulation): Formulation {
    const { system } = original;
    const builder = new SystemBuilder(system.layout, new Float64Array(0));
    for (const [k, { term, divisors }] of this.divisions.entries()) {
      const { graph } = term;
      const crossed = divisors.map((divisor, j) =>
        graph.apply("less", graph.mul(term.column(this.sides[k][j]), divisor), graph.zero),
      );
      const barrier = graph.apply("sqrt", graph.neg(graph.sum(crossed)));
      builder.addKernel("barriers", { term, residuals: term.slots.map(() => barrier) });
    }
    return {
      ...original,
      system: { ...system, sets: [...system.sets, ...builder.sets] },
      update(states): void {
        original.update(states);
        builder.refreshAll();
      },
    };
  }
}
