// Finds where the scheme's answer is not the equation's, as the mesh is too coarse for it or the scheme cannot see it.

import type { Expr } from "../../formula/graph.js";
import { describePosition } from "../model.js";
import { greatestAcross, type Portion } from "../portion.js";
import { addToRuns, lengthOfRuns, type Runs } from "../runs.js";
import { forEachElement } from "../term.js";
import { contrastOverRange } from "./diffusion.js";
import type { Laws } from "./laws.js";
import type { Centres, Physics } from "./physics.js";

/** Past this cell Peclet number, a centred flux oscillates. */
const PECLET = 2;
/** A conductivity that changes this much from a cell's centre to a corner. A power law below the fourth does not. */
const DECADE = 10;
/**
 * A cell is part of a front or layer if it holds this share of the field's range. Smaller errors are passed over too.
 */
const NOTICEABLE = 0.01;
/** Quadratic elements follow a slope exactly. A jump within one cell makes them bulge by half of it. */
const BULGING = 0.2;
/** A range below this share of a field's size may be the solver's error. */
const FLAT = 1e-7;

/** The worst value of some measure, and where it is. */
export interface Finding {
  readonly size: number;
  readonly place: string;
}

/** What is wrong with one field at one state. */
export interface Findings {
  readonly peclet?: Finding;
  readonly conductivity?: Finding;
  /** The largest flux that `fv` drops, over the largest flux. */
  readonly tangential?: Finding;
}

/** A state, which is known where the portion holds it. */
interface Surveyed {
  readonly state: Float64Array;
  readonly portion: Portion;
}

/** The largest value of an expression on some centres, of which each process gives its own. */
function worstOf(
  size: Expr,
  { term, point }: Centres,
  { state, portion }: Surveyed,
  runs = portion.owned.startsOf(term),
): Finding {
  // Of equals, the first element wins.
  let own = [0, 0, ...point.position.map(() => 0)];
  forEachElement(term, [size, ...point.position], { state, runs }, (values, element) => {
    if (values[0] > own[0]) own = [values[0], -element, ...values.subarray(1)];
  });
  const [worst, , ...position] = greatestAcross(portion, own);
  return { size: worst, place: describePosition(position) };
}

function worstAbove(threshold: number, findings: readonly Finding[]): Finding | undefined {
  return findings.filter(({ size }) => size > threshold).sort((a, b) => b.size - a.size)[0];
}

function largestOf({ term: { graph } }: Centres, exprs: readonly Expr[]): Expr {
  return exprs.map((expr) => graph.apply("abs", expr)).reduce((a, b) => graph.apply("max", a, b));
}

function cornerValues({ term, edges }: Centres, field: number): Expr[] {
  return Array.from({ length: edges.length + 1 }, (_, corner) => term.unknown(corner, field));
}

/** How far a quadratic field bulges from a linear one, at each further node. */
function bulges({ term, parents = [] }: Centres, field: number): Expr[] {
  const { graph, arity, slots } = term;
  if (!slots.some((slot) => slot.field === field && slot.corner >= arity - parents.length)) return [];
  return parents.map((corners, k) => {
    const mean = graph.scale(1 / corners.length, graph.sum(corners.map((corner) => term.unknown(corner, field))));
    return graph.sub(term.unknown(arity - parents.length + k, field), mean);
  });
}

/** This process's elements with a noticeable part of a front in a field of that range, if any process has some. */
function steepRuns(centres: Centres, field: number, { state, portion }: Surveyed, range: number): Runs | undefined {
  const { term } = centres;
  const [first, ...others] = cornerValues(centres, field);
  const curved = bulges(centres, field);
  const changes = curved.length > 0 ? curved : others.map((value) => term.graph.sub(value, first));
  const least = (curved.length > 0 ? BULGING : NOTICEABLE) * range;
  const runs: number[] = [];
  term.evaluate(
    [largestOf(centres, changes)],
    (from, count, [change]) => {
      for (let i = 0; i < count; i++) if (change[i] >= least) addToRuns(runs, from + i);
    },
    { state, runs: portion.owned.startsOf(term) },
  );
  // A front crosses the mesh. A few cells alone bulge at a singular corner, which no refinement would resolve.
  const [count] = portion.sum(Float64Array.of(lengthOfRuns(runs)));
  const isCorner = curved.length > 0 && 4 * count < term.count ** (1 - 1 / centres.point.position.length);
  return count > 0 && !isCorner ? runs : undefined;
}

/** |v| h / D, with D along v and h the nodes' spacing along it. A face sees only what crosses it. */
function pecletNumber(laws: Laws, field: number, centres: Centres): Expr {
  const { term, point, edges, face } = centres;
  const { graph } = term;
  const { velocity, diffusion } = laws.ofFields[field];
  const v = laws.at(graph, point, velocity).map((speed, axis) => (!face || axis === face.axis ? speed : graph.zero));
  const squares = v.flatMap((a) => v.map((b) => graph.mul(a, b)));
  const spread = graph.apply("abs", graph.dot(squares, laws.at(graph, point, diffusion)));
  const share = bulges(centres, field).length > 0 ? 0.5 : 1;
  const advances = edges.map((edge) => graph.scale(share, graph.dot(v, edge)));
  return graph.apply("div", graph.mul(largestOf(centres, advances), graph.dot(v, v)), spread);
}

/** The conductivity at the corner where it is best, over that at the centre. */
function conductivityRatio(laws: Laws, field: number, centres: Centres): Expr {
  const { term, point } = centres;
  const { graph } = term;
  const diagonal = laws.ofFields[field].diffusion.filter((_, k) => k % (laws.dimension + 1) === 0);
  const conductivityAt = (own: Expr): Expr => {
    const value = (other: number): Expr => (other === field ? own : point.value(other));
    return graph.sum(laws.at(graph, { ...point, value }, diagonal));
  };
  const best = largestOf(centres, cornerValues(centres, field).map(conductivityAt));
  return graph.apply("div", best, graph.apply("abs", conductivityAt(point.value(field))));
}

function droppedFlux(physics: Physics, field: number, surveyed: Surveyed): Finding | undefined {
  const laws = physics.laws();
  const { flux } = laws.ofFields[field];
  const isTangential = (normal: Expr, axis: number): boolean =>
    laws.quantitiesIn([normal]).some((quantity) => quantity.kind === "slope" && quantity.axis !== axis);
  if (!flux.some(isTangential)) return undefined;
  const [dropped, fluxes]: Finding[][] = [[], []];
  for (const centres of physics.centres()) {
    const { term, point, face } = centres;
    if (!face) continue;
    const whole = { ...point, gradient: (of: number): readonly Expr[] => face.wholeGradient(surveyed.state, of) };
    const [seen, actual] = [point, whole].map((at) => laws.at(term.graph, at, [flux[face.axis]])[0]);
    dropped.push(worstOf(largestOf(centres, [term.graph.sub(actual, seen)]), centres, surveyed));
    fluxes.push(worstOf(largestOf(centres, [actual, seen]), centres, surveyed));
  }
  const largest = worstAbove(0, fluxes)?.size ?? 0;
  const worst = worstAbove(NOTICEABLE * largest, dropped);
  return worst && { ...worst, size: worst.size / largest };
}

/** The range is the field's own, or that of all components of its vector. */
export function surveyField(
  physics: Physics,
  field: number,
  surveyed: Surveyed,
  [low, high]: readonly number[],
): Findings {
  const laws = physics.laws();
  const { velocity, diffusion, isUpwinded } = laws.ofFields[field];
  if (!(high - low > FLAT * Math.max(-low, high))) return {};
  const isCarried = !laws.vanish(velocity);
  // What changes little over the whole range changes less within a cell.
  const varies =
    laws.quantitiesIn(diffusion).some((quantity) => quantity.kind === "value" && quantity.field === field) &&
    contrastOverRange(laws, field, [low, high]) > DECADE / 2;
  const fronts = ((isCarried || varies) && !isUpwinded ? physics.centres() : [])
    .map((centres) => ({ centres, runs: steepRuns(centres, field, surveyed, high - low) }))
    .filter(({ runs }) => runs);
  const atFronts = (measure: typeof pecletNumber): Finding[] =>
    fronts.map(({ centres, runs }) => worstOf(measure(laws, field, centres), centres, surveyed, runs));
  return {
    peclet: isCarried ? worstAbove(PECLET * (1 + NOTICEABLE), atFronts(pecletNumber)) : undefined,
    conductivity: varies ? worstAbove(DECADE, atFronts(conductivityRatio)) : undefined,
    tangential: physics.isTwoPoint ? droppedFlux(physics, field, surveyed) : undefined,
  };
}

/** Whether the field's equation keeps it between its initial and boundary values, by the maximum principle. */
export function obeysMaximumPrinciple(laws: Laws, field: number): boolean {
  const { flux, source, storage } = laws.ofFields[field];
  const { rules } = laws.definition.equations[field];
  return (
    laws.vanish(laws.whereLevel(field, [...flux, source])) &&
    laws.quantitiesIn([...flux, source]).every((quantity) => quantity.kind !== "slope" || quantity.field === field) &&
    laws.quantitiesIn([storage]).every((quantity) => !("field" in quantity) || quantity.field === field) &&
    !laws.changesWithTime(storage) &&
    rules.every(({ kind, formula }) => kind === "value" || formula.text === "0")
  );
}

/** The end of a range that lies furthest outside the bounds, if that is noticeable. */
export function findOvershoot([least, most]: readonly number[], [low, high]: readonly number[]): number | undefined {
  const excess = Math.max(low - least, most - high);
  if (!(high - low > FLAT * Math.max(-low, high) && excess > NOTICEABLE * (high - low))) return undefined;
  return low - least === excess ? least : most;
}
