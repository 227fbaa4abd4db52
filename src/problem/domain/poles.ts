import { type Expr, reachable, VARIES } from "../../formula/graph.js";
import { neverNegative } from "../../formula/signs.js";
import { cornersOf } from "../elements.js";
import type { Residuals } from "../kernel.js";
import type { ElementSet } from "../system.js";
import type { Term } from "../term.js";

/** A kernel with divisors that could change sign. */
export interface Division extends Residuals {
  readonly divisors: readonly Expr[];
  readonly set: ElementSet;
}

/** A pole that lies between two states. */
export interface Crossing {
  readonly formula?: string;
  readonly node: number;
  /** Whether the second state lies on both sides of it, so that the equations are infinite between two of its nodes. */
  readonly straddled: boolean;
}

function factorsOf(expr: Expr): Expr[] {
  const { op, args } = expr;
  if (op === "mul") return [...new Set(args)].flatMap(factorsOf);
  return op === "neg" || op === "div" ? factorsOf(args[0]) : [expr];
}

function divisorOf({ op, args }: Expr, { graph }: Term): Expr[] {
  if (op === "div") return factorsOf(args[1]);
  if (op === "pow" && !(args[1].op === "constant" && args[1].value > 0)) return factorsOf(args[0]);
  return op === "tan" ? [graph.apply("cos", args[0])] : [];
}

/** The factors of divisors that vary with the unknowns and could change sign. One behind an `if` is the user's care. */
export function signedDivisors({ term, residuals }: Residuals): Expr[] {
  const positive = neverNegative(reachable(residuals));
  const divisors = reachable(residuals, ({ op }) => op === "select").flatMap((expr) => divisorOf(expr, term));
  return [...new Set(divisors)].filter((divisor) => divisor.varies === VARIES.unknown && !positive.has(divisor));
}

/** Each divisor's value on each element. */
export function divisorsAt({ term, divisors }: Division, state: Float64Array): Float64Array[] {
  const columns = divisors.map(() => new Float64Array(term.count));
  term.fill(divisors, columns, { state });
  return columns;
}

/** Each look at a divisor's root narrows the way to this share of it. Together they span 36 decades. */
const [NARROWING, LOOKS] = [1e-2, 18];
/** A simple pole grows a hundredfold from one look to the next. */
const GROWTH = 30;

/** Whether an element's residuals grow without bound where the divisor vanishes, as those of x / (e^x - 1) do not. */
function isPole(
  { term, residuals }: Division,
  divisor: Expr,
  element: number,
  from: Float64Array,
  to: Float64Array,
): boolean {
  const unknowns = Array.from(term.layout.unknownsAt(cornersOf(term, [element])));
  const state = new Float64Array(from.length);
  const valuesAt = (point: readonly number[], exprs: readonly Expr[]): number[] => {
    for (const [k, i] of unknowns.entries()) state[i] = point[k];
    return term.valuesOn(element, exprs, state);
  };
  let ends = [from, to].map((values) => unknowns.map((i) => values[i]));
  const between = (share: number): number[] => ends[0].map((start, k) => start + share * (ends[1][k] - start));
  const sideOf = (point: readonly number[]): number => Math.sign(valuesAt(point, [divisor])[0]);
  const side = sideOf(ends[0]);
  const looks: number[][] = [];
  while (looks.length < LOOKS) {
    let [near, far] = [0, 1];
    while (far - near > NARROWING ** 2)
      if (sideOf(between((near + far) / 2)) === side) near = (near + far) / 2;
      else far = (near + far) / 2;
    ends = [between(near - NARROWING / 2), between(near + NARROWING / 2)];
    if (sideOf(ends[0]) !== side || sideOf(ends[1]) !== -side) break;
    looks.push(ends.flatMap((end) => valuesAt(end, residuals)).map(Math.abs));
  }
  const grows = (k: number, row: number): boolean => looks[k + 1]?.[row] > GROWTH * looks[k][row];
  return looks.some((sizes, k) =>
    sizes.some((size, row) => size === Number.POSITIVE_INFINITY || (grows(k, row) && grows(k + 1, row))),
  );
}

/** A pole that some element has crossed on the way from one state to the other. */
export function findCrossing(division: Division, from: Float64Array, to: Float64Array): Crossing | undefined {
  const { term, divisors } = division;
  const [before, after] = [from, to].map((state) => divisorsAt(division, state));
  for (const [k, divisor] of divisors.entries()) {
    let [element, leap] = [-1, 0];
    for (let i = 0, was = before[k], is = after[k]; i < was.length; i++)
      if (was[i] < 0 !== is[i] < 0 && was[i] !== 0 && Math.abs(is[i] - was[i]) > leap)
        [element, leap] = [i, Math.abs(is[i] - was[i])];
    if (element < 0 || !isPole(division, divisor, element, from, to)) continue;
    const side = Math.sign(before[k][element]);
    const straddled = after[k].some((value, i) => value * side > 0 && before[k][i] * side > 0);
    return { formula: term.formulaWith(divisor), node: cornersOf(term, [element])[0], straddled };
  }
  return undefined;
}
