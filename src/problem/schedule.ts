// What the formulas say ahead about time, so that no chosen step passes over a switch or a pulse.
import { readFormula } from "../formula/compile.js";
import { type Expr, Graph, reachable, toProgram, VARIES } from "../formula/graph.js";
import { Interpreter } from "../formula/interpreter.js";
import type { Definition } from "./definition.js";
import type { FormulaText, Problem } from "./problem.js";

/** A stretch of time is sampled in this many parts. */
const PARTS = 64;
/** One step passes at most this many kinks, such as the points of a table. */
const MOST_KINKS = 16;
/** Across a switch, a change by this share of that over the whole stretch is a jump. */
const JUMP = 1e-4;
/** A peak that stands out by less than this share of its value is rounding. */
const ROUNDING = 1e-9;

/** Where a step must end. */
export interface Stop {
  readonly time: number;
  /** Whether the data jump just after it, or start to move. */
  readonly jumps: boolean;
}

interface Sample {
  readonly time: number;
  readonly drivers: readonly number[];
  readonly branches: readonly number[];
}

/** Times that are closer than this count as one. */
export function resolutionAt(time: number): number {
  return 64 * Number.EPSILON * Math.abs(time);
}

function coefficientFormulas({ coefficients = {} }: Problem): FormulaText[] {
  return Object.values(coefficients).flatMap((spec) => {
    if (typeof spec !== "object") return [spec];
    return "regions" in spec ? [...Object.values(spec.regions), spec.default ?? 0] : [];
  });
}

/** Every formula that a time step evaluates, at a point in general. */
function formulasOf(definition: Definition, graph: Graph, dimension: number): Expr[] {
  let leaves = 0;
  const datum = (): Expr => graph.leaf("data", leaves++);
  const vector = (): Expr[] => Array.from({ length: dimension }, datum);
  const known = { coefficient: datum, value: datum, gradient: vector, normal: vector, cellsize: datum, random: datum };
  const scope = definition.scope(graph, { ...known, position: vector() });
  const numbers = [
    ...definition.equations.flatMap(({ source, storage, lower, upper }) => [source, storage, lower, upper]),
    ...definition.equations.flatMap(({ rules }) => rules.map(({ formula }) => formula)),
    ...coefficientFormulas(definition.problem).map((text) => readFormula("coefficients", text)),
  ];
  return [
    ...numbers.flatMap((formula) => (formula ? [scope.number(formula)] : [])),
    ...definition.equations.flatMap(({ flux }) => scope.vector(flux, dimension)),
  ];
}

/** A number that tells which of its smooth pieces an operation is on, if it has several. */
function branchOf(graph: Graph, expr: Expr): Expr[] {
  const { op, args } = expr;
  if (op === "less" || op === "lessEqual" || op === "floor" || op === "sign") return [expr];
  if (op === "abs") return [graph.apply("sign", args[0])];
  return op === "min" || op === "max" ? [graph.apply("less", args[0], args[1])] : [];
}

function differ(a: Sample, b: Sample): boolean {
  return a.branches.some((branch, k) => branch !== b.branches[k] && !Object.is(branch, b.branches[k]));
}

/** The earliest sample at which a driver peaks beyond its values at the two ends, by more than they differ. */
function hiddenPeak(samples: readonly Sample[]): number {
  const [first, last] = [samples[0], samples[samples.length - 1]];
  const peaks = first.drivers.map((from, k) => {
    const to = last.drivers[k];
    const excess = ({ drivers }: Sample): number => Math.abs(drivers[k] - (from + to) / 2);
    const peak = samples.reduce((best, sample) => (excess(sample) > excess(best) ? sample : best));
    return excess(peak) > 1.5 * Math.abs(to - from) + ROUNDING * Math.abs(from) ? peak.time : last.time;
  });
  return Math.min(last.time, ...peaks);
}

/** The first of the kinks up to which a driver has stood still, and after which it moves. */
function findOnset(first: Sample, kinks: readonly Sample[], last: Sample): Sample | undefined {
  const isStill = ({ drivers }: Sample, k: number): boolean =>
    Math.abs(drivers[k] - first.drivers[k]) <= ROUNDING * Math.abs(first.drivers[k]);
  return kinks.find((kink, n) => first.drivers.some((_, k) => isStill(kink, k) && !isStill(kinks[n + 1] ?? last, k)));
}

/**
 * Follows the drivers: the largest parts of the formulas that change with t, but not with the place or the unknowns.
 */
export class Schedule {
  private readonly interpreter: Interpreter;
  private readonly inputs: Float64Array;
  private readonly drivers: number;

  constructor(definition: Definition, dimension: number) {
    const graph = new Graph();
    const time = graph.leaf("uniform", definition.inputs.timeIndex);
    const isUniform = ({ varies }: Expr): boolean => varies <= VARIES.uniform;
    const isTimed = (expr: Expr): boolean => isUniform(expr) && reachable([expr]).includes(time);
    const drivers = reachable(formulasOf(definition, graph, dimension), isUniform).filter(isTimed);
    const branches = reachable(drivers).flatMap((expr) => branchOf(graph, expr));
    const asData = new Map([[time, { op: "data" as const, value: 0 }]]);
    this.interpreter = new Interpreter(toProgram([...drivers, ...branches], asData));
    this.inputs = definition.inputs.values;
    this.drivers = drivers.length;
  }

  /** Whether any formula names the time. */
  get isDriven(): boolean {
    return this.drivers > 0;
  }

  /** At equally spaced times, both ends included. */
  private sample(from: number, to: number, parts = PARTS): Sample[] {
    const { interpreter, inputs, drivers } = this;
    const times = Array.from({ length: parts + 1 }, (_, k) => (k === parts ? to : from + ((to - from) * k) / parts));
    interpreter.run(times.length, inputs, (_leaf, _index, out) => out.set(times));
    return times.map((time, k) => {
      const values = interpreter.outputs.map((column) => column[k]);
      return { time, drivers: values.slice(0, drivers), branches: values.slice(drivers) };
    });
  }

  private at(time: number): Sample {
    return this.sample(time, time, 0)[0];
  }

  /** From 1 where the drivers change evenly over a stretch of time, to 0 where one does so only at the very end. */
  evenness(from: number, to: number): number {
    const [first, middle, last] = this.sample(from + resolutionAt(from), to, 2).map(({ drivers }) => drivers);
    const shares = first.map((value, k) => Math.abs((2 * (middle[k] - value)) / (last[k] - value)));
    return Math.min(1, ...shares.filter(Number.isFinite));
  }

  /** The last time before the first switch among some samples, to within `blur` or to the last bit. */
  private findSwitch(samples: readonly Sample[], blur: number): number | undefined {
    const beyond = samples.findIndex((sample) => differ(sample, samples[0]));
    if (beyond < 0) return undefined;
    let [low, high] = [samples[beyond - 1].time, samples[beyond].time];
    for (let middle = (low + high) / 2; middle > low && middle < high && high - low > blur; middle = (low + high) / 2)
      if (differ(this.at(middle), samples[0])) high = middle;
      else low = middle;
    return low;
  }

  /** How far a step from `from` may go, if not further than `to`. */
  until(from: number, to: number): Stop {
    if (!this.isDriven) return { time: to, jumps: false };
    // Around t = 0 the floats are far denser than is of any use.
    const blur = Number.EPSILON * (to - from);
    const justAfter = (time: number): number => time + Math.max(resolutionAt(time), 4 * blur);
    const even = this.sample(justAfter(from), justAfter(to));
    const kinks: Sample[] = [];
    let stop: Stop = { time: to, jumps: false };
    for (let ahead = even; ; ) {
      const time = this.findSwitch(ahead, blur);
      if (time === undefined) break;
      const [before, after] = this.sample(time, justAfter(time), 1);
      const jumps = before.drivers.some((value, k) => {
        const change = Math.max(...even.map(({ drivers }) => Math.abs(drivers[k] - value) || 0));
        return Math.abs(after.drivers[k] - value) > JUMP * change + ROUNDING * Math.abs(value);
      });
      if (jumps || kinks.push(before) === MOST_KINKS) {
        stop = { time: Math.min(time, to), jumps };
        break;
      }
      ahead = [after, ...even.filter((sample) => sample.time > after.time)];
    }
    const onset = kinks.length > 0 && findOnset(even[0], kinks, this.at(stop.time));
    if (onset && onset.time < stop.time) stop = { time: onset.time, jumps: true };
    const [first, ...rest] = this.sample(Math.min(justAfter(from), stop.time), stop.time);
    const peak = hiddenPeak([first, ...kinks.filter(({ time }) => time < stop.time), ...rest]);
    return peak < stop.time ? { time: peak, jumps: false } : stop;
  }
}
