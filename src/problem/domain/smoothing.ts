import { peakOf } from "../../common/numbers.js";
import { type Expr, type Graph, reachable } from "../../formula/graph.js";
import { isOperation } from "../../formula/operations.js";
import { SystemBuilder } from "../builder.js";
import { staysSmall } from "../kernel.js";
import type { Formulation } from "../system.js";
import { type Division, divisorsAt } from "./poles.js";

/**
 * (d + sqrt(d² + 4 w²)) / 2 has the sign of w, and is d where that has too and is far larger (Chen and Harker, 1993).
 */
function smoothed(graph: Graph, divisor: Expr, width: Expr): Expr {
  const t = graph.div(divisor, width);
  const root = graph.apply("sqrt", graph.add(graph.mul(t, t), graph.constant(4)));
  // The two forms are equal, and each is free of cancellation on its own side.
  const far = graph.div(graph.constant(2), graph.sub(root, t));
  const bent = graph.select(graph.apply("less", t, graph.zero), far, graph.scale(0.5, graph.add(root, t)));
  return graph.select(width, graph.mul(width, bent), divisor);
}

/** The residuals with each divisor smoothed where it divides, and as it was wherever else it stands. */
function smoothedResiduals({ term, residuals, divisors }: Division, widths: readonly Float64Array[]): Expr[] {
  const { graph } = term;
  const made = new Map<Expr, Expr>();
  const madeOf = (expr: Expr): Expr => made.get(expr) as Expr;
  const asDivisor = (expr: Expr): Expr => {
    const { op, args } = expr;
    if (divisors.includes(expr)) return smoothed(graph, madeOf(expr), term.column(widths[divisors.indexOf(expr)]));
    if (op === "mul" || op === "neg") return graph.apply(op, ...args.map(asDivisor));
    return op === "div" ? graph.div(asDivisor(args[0]), madeOf(args[1])) : madeOf(expr);
  };
  for (const expr of reachable(residuals)) {
    const { op, args } = expr;
    const operands = args.map(madeOf);
    if (op === "div") operands[1] = asDivisor(args[1]);
    if (op === "pow" && args[1].op === "constant" && args[1].value < 0) operands[0] = asDivisor(args[0]);
    made.set(expr, isOperation(op) ? graph.remake(expr, operands) : expr);
  }
  return residuals.map(madeOf);
}

/** Bends divisors away from zero, so that the equations have no pole and no false root beyond one. */
export class PoleSmoothing {
  private readonly divisions: readonly Division[];
  /** Per division and divisor, the width on each element. It has the divisor's sign, and 0 leaves that as it is. */
  private readonly widths: Float64Array[][];

  constructor(divisions: readonly Division[]) {
    this.divisions = divisions.filter(staysSmall);
    this.widths = this.divisions.map(({ term, divisors }) => divisors.map(() => new Float64Array(term.count)));
  }

  /** Smooths by a share of each divisor's peak at `guess`, towards its side. It takes effect at the next update. */
  set(guess: Float64Array, share: number): void {
    for (const [k, division] of this.divisions.entries())
      for (const [j, values] of divisorsAt(division, guess).entries()) {
        const width = share * peakOf(values);
        this.widths[k][j].set(values.map((value) => Math.sign(value) * width || 0));
      }
  }

  applyTo(original: Formulation): Formulation {
    const { system } = original;
    const builder = new SystemBuilder(system.layout, new Float64Array(0));
    for (const [k, division] of this.divisions.entries())
      builder.addKernel(division.set.label, {
        term: division.term,
        residuals: smoothedResiduals(division, this.widths[k]),
      });
    const kept = system.sets.filter((set) => !this.divisions.some((division) => division.set === set));
    return {
      ...original,
      system: { ...system, sets: [...kept, ...builder.sets] },
      update(states): void {
        original.update(states);
        builder.refreshAll();
      },
    };
  }
}
