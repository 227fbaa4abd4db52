import { describe, expect, test } from "vitest";
import { latticeSpace } from "../../src/decomposition/lattice-space.js";
import { NODE_ENVIRONMENT } from "../../src/node/environment.js";
import { solve } from "../../src/node/index.js";
import { addPaperLevel } from "../../src/run/setup/paper-level.js";
import { makePlan } from "../../src/run/setup/plan.js";
import { makeRequest } from "../../src/run/setup/request.js";
import { Session } from "../../src/run/setup/session.js";
import { Evaluator } from "../../src/solver/evaluator.js";
import { METHOD_DEFINITIONS } from "../../src/solver/methods/index.js";
import { coupled, difference, diffusion, modelOf, noise } from "../support/problems.js";

const EXACT = { tolerance: 1e-13, maxSteps: 50, exact: true, reuse: false };
const STEP = 1e-5;

const PROBLEMS = {
  "2D elements": { ...diffusion([12, 8]), solver: { subdomains: [3, 2], overlap: 1 } },
  "two fields": { ...coupled([9, 8]), solver: { subdomains: [3, 2], overlap: 1 } },
  "1D volumes": {
    mesh: { size: [1], cells: [30], scheme: "fv" },
    equations: {
      u: { flux: "-exp(u) * grad(u)", source: "4 * cos(5 * x)", boundary: [{ on: "all", value: "0.5 + x" }] },
    },
    solver: { subdomains: 5, overlap: 2 },
  },
};

const LEVELS = {
  "one level": { levels: 1 },
  "the printed Galerkin level": { strategy: "paper" },
  "the printed rediscretised level": { strategy: "paper", coarse: "rediscretised" },
  "the adaptive level": {},
};

/**
 * The worst field's gap between a method's Jacobian product and central differences, at `distance` from the solution.
 */
async function mismatch(problem, options, distance) {
  const request = makeRequest(problem.solver, options, NODE_ENVIRONMENT);
  const { settings, journal } = request;
  const model = await modelOf(problem);
  const { system } = model;
  const plan = makePlan(system, settings);
  await addPaperLevel(plan, model, settings, journal);
  if (settings.levels === 2) plan.coarse ??= latticeSpace(system, plan.blocks);
  const session = new Session(model, plan, request, {
    backends: [{ name: "reference" }],
    widened: false,
    remedies: [],
  });
  await session.moveTo(session.placement);
  const { space } = session;
  const [count, state] = [system.fields.length, space.state()];
  const method = METHOD_DEFINITIONS[settings.method];
  const evaluator = new Evaluator(space, await session.coarseLevel(), method, session.references);

  const fields = Object.values((await solve(problem, { backend: "reference", tolerance: 1e-11 })).fields);
  const random = noise();
  const wobble = () => Float64Array.from(system.fixed, (fixed, i) => (fixed ? 0 : fields[i % count].max * random()));
  const u = wobble().map((offset, i) => fields[i % count].values[Math.floor(i / count)] + distance * offset);
  const direction = wobble();
  const correctionAt = async (t) => {
    space.states.write(
      u.map((value, i) => value + t * direction[i]),
      state,
    );
    const { local, coarseFinished, correction } = await evaluator.evaluate(state, EXACT);
    expect([local.finished, coarseFinished]).toEqual([true, true]);
    return (await session.read(correction)).slice();
  };
  const [behind, ahead] = [await correctionAt(-STEP), await correctionAt(STEP)];
  const quotient = behind.map((value, i) => (value - ahead[i]) / (2 * STEP));
  await correctionAt(0);
  const [v, out] = [space.vector(), space.vector()];
  space.states.write(direction, state);
  space.states.toVector(state, 1, v);
  await evaluator.scheme.correction.product(v, out);
  await space.states.fromVector(out, 1, state);
  const product = await session.read(state);
  const part = (values, field) => values.filter((_, i) => i % count === field);
  return Math.max(...fields.map((_, field) => difference(part(product, field), part(quotient, field))));
}

describe.each(Object.entries(PROBLEMS))("%s", (_, problem) => {
  describe.each(Object.entries(LEVELS))("on %s", (_, level) => {
    test.each(["raspen", "aspen"])("the Jacobian of %s is exact", async (method) => {
      expect(await mismatch(problem, { ...level, method }, 0.05)).toBeLessThan(1e-7);
    });

    test.each(["aspin", "newton"])("the Jacobian of %s is exact at the solution only", async (method) => {
      expect(await mismatch(problem, { ...level, method }, 0)).toBeLessThan(1e-7);
      expect(await mismatch(problem, { ...level, method }, 0.05)).toBeGreaterThan(1e-4);
    });
  });
});
