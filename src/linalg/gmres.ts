import { HessenbergLeastSquares, solveLower, solveUpper } from "./least-squares.js";
import type { Vector, VectorSpace } from "./vector-space.js";

/** A Krylov basis is given room for about this many numbers. */
export const BASIS_NUMBERS = 2e8;

interface LinearProblem {
  /** out = A v */
  apply(v: Vector, out: Vector): Promise<void>;
  /** Of norm 1. */
  readonly b: Vector;
  /** Receives the solution. With `warm` it holds a first guess. */
  readonly x: Vector;
  readonly warm: boolean;
  /** The first slot of the space that is free for the basis. */
  readonly firstSlot: number;
}

export interface GmresLimits {
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly restart: number;
}

interface GmresOutcome {
  iterations: number;
  residual: number;
  /** The norm of A's inverse, from below. */
  inverseNorm: number;
}

/** GMRES can be trusted down to about a hundred epsilons. */
export function linearFloor({ epsilon }: VectorSpace): number {
  return 100 * epsilon;
}

const squared = (entries: readonly number[]): number => entries.reduce((sum, entry) => sum + entry * entry, 0);

/**
 * Arnoldi steps with one round of inner products each, since a round is a readback on a GPU and a reduction under MPI.
 * The basis V is only nearly orthonormal. The next round measures what it lacks, as the Cholesky factor U of V^T V, and
 * the least-squares problem is posed in the orthonormal V U^-1. Returns the weights of the basis vectors.
 */
async function cycle(
  space: VectorSpace,
  problem: LinearProblem,
  basis: Vector[],
  limits: GmresLimits,
  outcome: GmresOutcome,
): Promise<number[]> {
  const upper: number[][] = [];
  const leastSquares = new HessenbergLeastSquares(outcome.residual);
  let pending: { projection: number[]; rest: number } | undefined;
  for (let k = 0; ; k++) {
    const w = space.vector(problem.firstSlot + k + 1);
    await problem.apply(basis[k], w);
    const dots = await space.dots([...basis, w], w, basis[k]);
    outcome.iterations++;
    if (!dots.every(Number.isFinite)) {
      outcome.residual = Number.NaN;
      return [];
    }
    const overlap = solveLower(upper, dots.subarray(k + 2));
    upper.push([...overlap, Math.sqrt(Math.max(0, dots[2 * k + 2] - squared(overlap)))]);
    if (pending) {
      const { projection, rest } = pending;
      leastSquares.add(upper[k].map((entry, row) => (projection[row] ?? 0) + rest * entry));
    }
    // The basis has run out of directions, so what it holds is the answer.
    if (upper[k][k] ** 2 <= 100 * space.epsilon * dots[2 * k + 2]) break;
    const projection = solveLower(upper, dots);
    const rest = Math.sqrt(Math.max(dots[k + 1] - squared(projection), space.epsilon * dots[k + 1]));
    outcome.residual = rest === 0 ? outcome.residual : leastSquares.residualWith([...projection, rest]);
    if (
      rest === 0 ||
      outcome.residual <= limits.tolerance ||
      outcome.iterations >= limits.maxIterations ||
      k + 1 >= limits.restart
    ) {
      leastSquares.add([...projection, rest]);
      break;
    }
    space.combine([...solveUpper(upper, projection).map((weight) => -weight / rest), 1 / rest], [...basis, w], w);
    basis.push(w);
    pending = { projection, rest };
  }
  outcome.inverseNorm = Math.max(outcome.inverseNorm, leastSquares.inverseNorm());
  return leastSquares.solution();
}

/** Restarted GMRES. It names no device: vectors are touched through `space` alone. */
export async function gmres(space: VectorSpace, problem: LinearProblem, limits: GmresLimits): Promise<GmresOutcome> {
  const { b, x } = problem;
  const outcome: GmresOutcome = { iterations: 0, residual: 1, inverseNorm: 0 };
  const first = space.vector(problem.firstSlot);
  for (let warm = problem.warm; ; warm = true) {
    if (warm) {
      await problem.apply(x, first);
      space.combine([1, -1], [b, first], first);
      outcome.residual = Math.sqrt((await space.dots([first], first, first))[0]);
      if (!(outcome.residual > limits.tolerance)) return outcome;
    }
    const before = outcome.residual;
    const basis = [first];
    space.combine([1 / before], [warm ? first : b], first);
    const weights = await cycle(space, problem, basis, limits, outcome);
    space.combine([...weights, Number(warm)], [...basis.slice(0, weights.length), warm ? x : b], x);
    const progressing = outcome.residual < 0.9 * before;
    if (!progressing || outcome.residual <= limits.tolerance || outcome.iterations >= limits.maxIterations)
      return outcome;
  }
}
