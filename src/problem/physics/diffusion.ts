// How far a problem's diffusion is from a Laplacian, which is what hats and subdomains are known to precondition.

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

function sampleField(physics: Physics, field: number, state: Float64Array, portion: Portion): DiffusionSample {
  const laws = physics.laws();
  const { dimension } = laws;
  const { diffusion, flux } = laws.ofFields[field];
  let [low, high, anisotropic, count] = [Number.POSITIVE_INFINITY, 0, 0, 0];
  for (const { term, point } of physics.centres())
    forEachElement(
      term,
      laws.at(term.graph, point, diffusion),
      { state, runs: intersect(sampleRuns(term.count), portion.owned.startsOf(term)) },
      (tensor) => {
        let mean = 0;
        for (let axis = 0; axis < dimension; axis++) mean += tensor[axis * (dimension + 1)] / dimension;
        if (mean === 0 || !Number.isFinite(mean)) return;
        low = Math.min(low, Math.abs(mean));
        high = Math.max(high, Math.abs(mean));
        count++;
        for (let k = 0; k < tensor.length; k++) tensor[k] /= mean;
        if (ANISOTROPIC * symmetricDeterminant(tensor) < 1) anisotropic++;
      },
    );
  [low, high] = extremesAcross(portion, [low, high]);
  [anisotropic, count] = portion.sum(Float64Array.of(anisotropic, count));
  // One component of a solid looks anisotropic by itself, though the whole is not.
  const isComponent = laws.quantitiesIn(flux).some((quantity) => quantity.kind === "slope" && quantity.field !== field);
  return { contrast: Math.max(1, high / low), anisotropicShare: isComponent ? 0 : anisotropic / count || 0 };
}

/** The worst over the fields, going by a sample of the cells. It is for choosing a method, and proves nothing. */
export async function sampleDiffusion(
  physics: Physics,
  portion: Portion,
  read: () => Promise<Float64Array>,
): Promise<DiffusionSample> {
  const laws = physics.laws();
  let [contrast, anisotropicShare] = [1, 0];
  for (const [field, law] of laws.ofFields.entries()) {
    const quantities = laws.quantitiesIn(law.diffusion);
    if (scalarDiffusion(law, laws) && quantities.every(({ kind }) => kind === "value")) continue;
    const own = sampleField(physics, field, await read(), portion);
    contrast = Math.max(contrast, own.contrast);
    anisotropicShare = Math.max(anisotropicShare, own.anisotropicShare);
  }
  return { contrast, anisotropicShare };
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
