// How far a problem's diffusion is from a Laplacian, which is what hats and subdomains are known to precondition.

import { largest } from "../../common/numbers.js";
import { type Expr, Graph, toProgram } from "../../formula/graph.js";
import { CHUNK, Interpreter } from "../../formula/interpreter.js";
import type { Box } from "../../mesh/mesh.js";
import { extremesAcross, type Portion } from "../portion.js";
import { intersect, type Runs } from "../runs.js";
import { forEachElement } from "../term.js";
import type { Law, Laws } from "./laws.js";
import { extremes, type Physics } from "./physics.js";

export interface DiffusionSample {
  /** The largest conductivity over the smallest. */
  readonly contrast: number;
  /** The share of the cells in which it depends strongly on the direction. */
  readonly anisotropicShare: number;
}

/** A large mesh is sampled by this many runs of this many cells. */
const [RUNS, RUN_LENGTH] = [256, 32];
/**
 * The mean eigenvalue to the power d, over the determinant. In 2D this much means ninefold, as cells stretched by 3.
 */
const ANISOTROPIC = 2.8;

function sampleRuns(count: number): Runs {
  if (count <= 2 * RUNS * RUN_LENGTH) return [0, count];
  // The golden ratio keeps the runs out of step with the rows of a box.
  const start = (k: number): number => Math.floor((k + ((k * 0.618034) % 1)) * ((count - RUN_LENGTH) / RUNS));
  return Array.from({ length: RUNS }, (_, k) => [start(k), start(k) + RUN_LENGTH]).flat();
}

function symmetricDeterminant(d: Float64Array): number {
  if (d.length === 1) return d[0];
  if (d.length === 4) return d[0] * d[3] - ((d[1] + d[2]) / 2) ** 2;
  const [xy, xz, yz] = [(d[1] + d[3]) / 2, (d[2] + d[6]) / 2, (d[5] + d[7]) / 2];
  return d[0] * d[4] * d[8] + 2 * xy * xz * yz - d[0] * yz ** 2 - d[4] * xz ** 2 - d[8] * xy ** 2;
}

/** The one conductivity of a law that has no preferred direction. */
function scalarDiffusion({ diffusion }: Law, { dimension, graph }: Laws): Expr | undefined {
  const isScalar = diffusion.every((entry, k) => entry === (k % (dimension + 1) === 0 ? diffusion[0] : graph.zero));
  return isScalar ? diffusion[0] : undefined;
}

/** What the sampled cells have shown of one field's diffusion. */
class Tally {
  private low: number = Number.POSITIVE_INFINITY;
  private high = 0;
  private anisotropic = 0;
  private count = 0;

  constructor(private readonly tensor: Float64Array) {}

  /** The cell's tensor lies in `values`, from `first` on. */
  add(values: Float64Array, first: number, dimension: number): void {
    const { tensor } = this;
    let mean = 0;
    for (let axis = 0; axis < dimension; axis++) mean += values[first + axis * (dimension + 1)] / dimension;
    if (mean === 0 || !Number.isFinite(mean)) return;
    this.low = Math.min(this.low, Math.abs(mean));
    this.high = Math.max(this.high, Math.abs(mean));
    this.count++;
    for (let k = 0; k < tensor.length; k++) tensor[k] = values[first + k] / mean;
    if (ANISOTROPIC * symmetricDeterminant(tensor) < 1) this.anisotropic++;
  }

  across(portion: Portion): DiffusionSample {
    const [low, high] = extremesAcross(portion, [this.low, this.high]);
    const [anisotropic, count] = portion.sum(Float64Array.of(this.anisotropic, this.count));
    return { contrast: Math.max(1, high / low), anisotropicShare: anisotropic / count || 0 };
  }
}

/** The worst over the fields, going by a sample of the cells. It is for choosing a method, and proves nothing. */
export async function sampleDiffusion(
  physics: Physics,
  portion: Portion,
  read: () => Promise<Float64Array>,
): Promise<DiffusionSample> {
  const laws = physics.laws();
  const { dimension } = laws;
  const isPlain = (law: Law): boolean =>
    Boolean(scalarDiffusion(law, laws)) && laws.quantitiesIn(law.diffusion).every(({ kind }) => kind === "value");
  const sampled = [...laws.ofFields.entries()].filter(([, law]) => !isPlain(law));
  if (sampled.length === 0) return { contrast: 1, anisotropicShare: 0 };
  // The fields go in one pass, as those of a solid share most of their work.
  const [state, tensors] = [await read(), sampled.flatMap(([, law]) => law.diffusion)];
  const tallies = sampled.map(() => new Tally(new Float64Array(dimension ** 2)));
  for (const { term, point } of physics.centres()) {
    const runs = intersect(sampleRuns(term.count), portion.owned.startsOf(term));
    forEachElement(term, laws.at(term.graph, point, tensors), { state, runs }, (values) => {
      for (let k = 0; k < tallies.length; k++) tallies[k].add(values, k * dimension * dimension, dimension);
    });
  }
  const samples = tallies.map((tally) => tally.across(portion));
  // One component of a solid looks anisotropic by itself, though the whole is not.
  const isComponent = ([field, { flux }]: [number, Law]): boolean =>
    laws.quantitiesIn(flux).some((quantity) => quantity.kind === "slope" && quantity.field !== field);
  return {
    contrast: largest(samples.map(({ contrast }) => contrast)),
    anisotropicShare: largest(
      samples.map(({ anisotropicShare }, k) => (isComponent(sampled[k]) ? 0 : anisotropicShare)),
    ),
  };
}

/** A Laplacian's look-alike varies its conductivity, and stretches its cells, by no more than these factors. */
const [MILD_CONTRAST, MILD_STRETCH] = [10, 3];
/**
 * A source's slope, in units of the conductivity over the box's length squared, that only a few modes are softer than.
 */
const MILD_GROWTH = 40;

/** The extremes of expressions in a field's value alone, over its range. */
function overRange(laws: Laws, exprs: readonly Expr[], [low, high]: readonly number[]): [number, number][] {
  const graph = new Graph();
  const value = graph.leaf("data", 0);
  const point = { position: [], coefficient: () => value, value: () => value, gradient: () => [] };
  const interpreter = new Interpreter(toProgram(laws.at(graph, point, exprs)));
  interpreter.run(CHUNK, laws.definition.inputs.values, (_leaf, _index, out) => {
    for (let i = 0; i < CHUNK; i++) out[i] = low + ((high - low) * i) / (CHUNK - 1);
  });
  return interpreter.outputs.map((values) => extremes([values]));
}

/** A field's best conductivity over its poorest, in a range of its values. Infinite if anything else bears on it. */
export function contrastOverRange(laws: Laws, field: number, range: readonly number[]): number {
  const conductivity = scalarDiffusion(laws.ofFields[field], laws);
  if (!conductivity || !laws.quantitiesIn([conductivity]).every((own) => own.kind === "value" && own.field === field))
    return Number.POSITIVE_INFINITY;
  const [[poorest, best]] = overRange(laws, [conductivity], range);
  return poorest > 0 ? best / poorest : Number.POSITIVE_INFINITY;
}

/**
 * Whether the Jacobian is within a small factor of a Laplacian on a box, at any state within that range. The two-level
 * preconditioner then leaves no slow mode (Toselli and Widlund, 2005, chapter 3), and none has to be looked for.
 */
export function isNearLaplacian(laws: Laws, { size, cells }: Box, range: readonly number[]): boolean {
  const [law] = laws.ofFields;
  const conductivity = scalarDiffusion(law, laws);
  if (laws.ofFields.length > 1 || !conductivity || !laws.vanish(law.velocity)) return false;
  const terms = [conductivity, law.reaction];
  if (!laws.quantitiesIn(terms).every(({ kind }) => kind === "value")) return false;
  const [[poorest, best], [, growth]] = overRange(laws, terms, range);
  const [finest, widest] = extremes([size.map((length, axis) => length / cells[axis])]);
  return (
    poorest > 0 &&
    best <= MILD_CONTRAST * poorest &&
    widest <= MILD_STRETCH * finest &&
    growth * Math.max(...size) ** 2 <= MILD_GROWTH * poorest
  );
}
