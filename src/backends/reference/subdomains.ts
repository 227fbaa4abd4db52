import { type Decomposition, nodesOf } from "../../decomposition/decomposition.js";
import { addProduct } from "../../linalg/sparse.js";
import type { Vector } from "../../linalg/vector-space.js";
import { type System, unknownPattern } from "../../problem/system.js";
import type { Host, LocalOutcome, Subdomains } from "../array-backend.js";
import type { Gluing, LocalRequest, Scaling } from "../backend.js";
import type { Equations, Evaluate } from "./equations.js";
import { LocalMatrix } from "./local-matrix.js";
import { type Evaluation, LocalNewton } from "./local-newton.js";
import type { PlainVectors } from "./vectors.js";

/** Subdomains that share no node, halos included, so that one evaluation of F serves them all. */
interface Colour {
  readonly members: LocalNewton[];
  readonly evaluate: Evaluate;
}

function colour(locals: LocalNewton[], parts: Decomposition, nodeCount: number, equations: Equations): Colour[] {
  const groups: { members: LocalNewton[]; taken: Uint8Array; solved: Uint8Array }[] = [];
  locals.forEach((local, s) => {
    const nodes = nodesOf(parts, s);
    let group = groups.find(({ taken }) => nodes.every((node) => !taken[node]));
    if (!group) {
      group = { members: [], taken: new Uint8Array(nodeCount), solved: new Uint8Array(nodeCount) };
      groups.push(group);
    }
    group.members.push(local);
    for (const node of nodes) group.taken[node] = 1;
    for (const node of nodes.subarray(0, parts.sizes[s])) group.solved[node] = 1;
  });
  return groups.map(({ members, solved }) => ({ members, evaluate: equations(solved) }));
}

/** The local solves and their products. The coarse transfers are the host's. */
export class PlainSubdomains implements Pick<Subdomains, "solve" | "product"> {
  scaling!: Scaling;
  gluing: Gluing = "restricted";
  readonly locals: readonly LocalNewton[];
  private readonly colours: readonly Colour[];
  private readonly evaluation: Evaluation;
  private readonly trial: Float64Array;
  private readonly work: Float64Array;

  constructor(
    system: System,
    parts: Decomposition,
    equations: Equations,
    host: Host,
    protected readonly vectors: PlainVectors,
    noise?: Float64Array,
  ) {
    const structure = { system, parts, pattern: unknownPattern(system), placeOf: new Int32Array(system.layout.size) };
    this.evaluation = {
      residual: host.allocate(),
      jacobian: new Float64Array(structure.pattern.columns.length),
      noise,
    };
    const locals = Array.from(
      { length: parts.count },
      (_, s) => new LocalNewton(new LocalMatrix(structure, s), this.evaluation),
    );
    this.locals = locals;
    this.colours = colour(locals, parts, system.nodeCount, equations);
    this.trial = host.allocate();
    this.work = host.allocate();
  }

  async solve(u: Float64Array, request: LocalRequest, out: Float64Array): Promise<LocalOutcome> {
    const { locals, evaluation } = this;
    for (const group of this.colours) {
      this.solveTogether(group, u, request);
      if (request.jacobians !== "start" || request.maxSteps === 0) continue;
      group.evaluate(u, evaluation.residual, evaluation.jacobian);
      for (const { matrix } of group.members) matrix.factor(evaluation.jacobian, this.scaling.fields);
    }
    this.gluing = request.gluing;
    out.fill(0);
    for (const { matrix, correction } of locals) matrix.glue(correction, this.gluing, out);
    return {
      steps: Int32Array.from(locals, (local) => local.steps),
      unsolved: locals.filter((local) => local.unsolved).length,
    };
  }

  private solveTogether({ members, evaluate }: Colour, u: Float64Array, request: LocalRequest): void {
    const { trial, evaluation } = this;
    const solves = members.map((local) => local.solve(request, this.scaling));
    for (;;) {
      const needs = solves.map((solve) => solve.next().value);
      if (needs.every((need) => !need)) return;
      trial.set(u);
      for (const { matrix, correction } of members) matrix.glue(correction, "additive", trial);
      evaluate(trial, evaluation.residual, needs.includes("jacobian") ? evaluation.jacobian : undefined);
    }
  }

  product(v: Vector, out: Vector): void {
    const [source, target] = [this.vectors.values(v), this.vectors.values(out).fill(0)];
    for (const { matrix } of this.locals) {
      const x = addProduct(matrix.halo, source, this.work.subarray(0, matrix.unknowns.length).fill(0));
      matrix.solve(x, this.scaling.fields);
      for (let i = 0; i < x.length; i++) x[i] += source[matrix.unknowns[i]];
      matrix.glue(x, this.gluing, target);
    }
  }
}
