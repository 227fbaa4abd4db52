import { BROWSER } from "../../src/backends/browser-platform.js";
import type { MeshFields } from "../../src/mesh/fields.js";
import type { Geometry, Model } from "../../src/problem/model.js";
import type { Problem } from "../../src/problem/problem.js";
import type { Environment, SolveOptions } from "../../src/run/options.js";
import { lastIterate, type Solution } from "../../src/run/reporting/report.js";
import { runModel } from "../../src/run/run.js";
import { makePlan } from "../../src/run/setup/plan.js";
import { makeRequest } from "../../src/run/setup/request.js";
import { loadModel } from "../../src/run/solve.js";

/** A checked problem, with options that can cross to a worker. */
export interface Task {
  readonly problem: Problem;
  readonly options: SolveOptions;
}

/** Where a problem's values lie, and how it is split. */
export interface Domain extends Omit<MeshFields, "fields"> {
  readonly subdomains: number;
  /** Per value, the subdomain that owns it, and how many solve for it. */
  readonly owner: Int32Array;
  readonly cover: Int32Array;
}

interface Prepared {
  readonly model: Model;
  domain(): Domain;
  /** A solve that fails gives its last iterate. */
  run(): Promise<Solution>;
}

/** A field of a state at each point of the user's mesh, as a solution has it. */
export function valuesOf({ asGiven, geometry }: Model, u: Float64Array, field: number): Float64Array {
  const own = (geometry as Geometry).valuesOf(u, field);
  return asGiven ? own.map((_, point) => own[asGiven.placeOf[point]]) : own;
}

/** The same for a number per node of the System. A field of the highest order has an unknown at each. */
function atPoints(model: Model, perNode: Int32Array): Int32Array {
  const { layout, fixed, roles = [] } = model.system;
  const field = Math.max(
    0,
    roles.findIndex(({ order }) => order === 2),
  );
  const u = new Float64Array(fixed.length);
  layout.insert(perNode, field, u);
  return Int32Array.from(valuesOf(model, u, field));
}

export async function prepare(
  { problem, options }: Task,
  callbacks: SolveOptions = {},
  hooks: Omit<Environment, "platform"> = {},
): Promise<Prepared> {
  const request = makeRequest(problem.solver, { ...options, ...callbacks }, { platform: BROWSER, ...hooks });
  const model = await loadModel(problem, request);
  const { mesh, location } = model.geometry as Geometry;
  const place = { mesh: model.asGiven?.mesh ?? mesh, location };
  return {
    model,
    domain(): Domain {
      const { count, starts, sizes, nodes, owner } = makePlan(model.system, request.settings).share.parts;
      const cover = new Int32Array(owner.length);
      for (let s = 0; s < count; s++) for (let k = starts[s]; k < starts[s] + sizes[s]; k++) cover[nodes[k]]++;
      return { ...place, subdomains: count, owner: atPoints(model, owner), cover: atPoints(model, cover) };
    },
    run: () => runModel(model, request, problem.time).catch(lastIterate),
  };
}
