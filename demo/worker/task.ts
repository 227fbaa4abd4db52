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

/** A copy of the System's numbers per node, in the order of the user's mesh, which a solution has too. */
function inGivenOrder<Values extends Int32Array | Float64Array>({ asGiven, system }: Model, values: Values): Values {
  const copy = values.slice() as Values;
  const width = values.length / system.nodeCount;
  if (asGiven)
    for (let i = 0; i < copy.length; i++)
      copy[i] = values[asGiven.placeOf[Math.floor(i / width)] * width + (i % width)];
  return copy;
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
      return { ...place, subdomains: count, owner: inGivenOrder(model, owner), cover: inGivenOrder(model, cover) };
    },
    run: () => runModel(model, request, problem.time).catch(lastIterate),
  };
}
