import type { Decomposition } from "../../decomposition/decomposition.js";
import type { Formulation, System } from "../../problem/system.js";
import type { Backend, LocalSolves, LocalWork } from "../backend.js";
import { DeviceTransfers, type FineLevel } from "./coarse/transfers.js";
import { arrangeFor, type Core, infoOf, makeCore, type WebGpuOptions, withQueue } from "./core.js";
import type { Queue } from "./device/queue.js";
import { DeviceEquations } from "./equations.js";
import { Float32Jacobian, prefersFloat32Jacobian } from "./local/float32-jacobian.js";
import { compileWidening } from "./local/kernels.js";
import { formulaKernel } from "./states/formulas.js";
import { compilePasses } from "./states/passes.js";
import { DeviceStates } from "./states/states.js";
import { Assembler, compileAssembly, programsOf } from "./two-float/assembler.js";
import { compileJacobianKernels, Jacobian } from "./two-float/jacobian.js";
import { selfTest } from "./two-float/self-test.js";
import { SetListing } from "./two-float/set-listing.js";
import { compileVectorKernels, DeviceVectors } from "./vectors.js";

const ON_CPU = ["coefficients and loads", "coarse problem", "the confirming float64 residual"];

/** Why two floats cannot serve, if so. */
async function obstacle(queue: Queue, system: System, listings: readonly SetListing[]): Promise<string | undefined> {
  const large = listings.find(({ fits }) => !fits);
  if (large) return `The kernel of ${large.set.label} is too large to run in two floats`;
  const wrong = await selfTest(queue, programsOf(system));
  return wrong && `${queue.gpu.adapter.name} failed the self-test of two-float arithmetic, at ${wrong}`;
}

function localSolves({ solver }: Core, { states, vectors }: FineLevel, assembler: Assembler): LocalSolves {
  const { pool } = states;
  return {
    async solve(u, request, out): Promise<LocalWork> {
      const [state, sample] = [pool.bufferOf(u), states.sendFor(u, solver.sampled)];
      // No other command comes before the solve ends, so the loan lasts.
      const { steps, unsolved } = await pool.borrow((residual) => {
        assembler.residual(state, residual);
        return solver.solve({ state, residual, sample }, request, vectors.scratch);
      });
      pool.produce(out, (buffer) => states.pass("fromVector", { second: vectors.scratch.buffer, out: buffer }));
      const [most, fewest] = [Math.max, Math.min].map((pick) => steps.reduce((a, b) => pick(a, b)));
      return { steps, most, fewest, finished: unsolved === 0 };
    },
    product: (v, out) => solver.product(vectors.span(v), vectors.target(out)),
  };
}

async function setUp(
  queue: Queue,
  formulation: Formulation,
  parts: Decomposition,
  listings: readonly SetListing[],
  options: WebGpuOptions,
): Promise<Backend> {
  const { system } = formulation;
  const arrangement = arrangeFor(queue, system, parts, options);
  const compiling = Promise.all([
    compileAssembly(queue, system, listings, arrangement.plan.lanes),
    compileJacobianKernels(queue),
    prefersFloat32Jacobian(system) ? compileWidening(queue, system.layout) : undefined,
    compileVectorKernels(queue, arrangement.manyLanes),
    compilePasses(queue),
    formulaKernel(queue, "map"),
    formulaKernel(queue, "totals"),
  ]);
  compiling.catch(() => undefined);
  const heads = listings.map(({ head }) => head);
  const core = await makeCore(queue, arrangement, heads);
  const [assembly, jacobianKernels, widen, vectorKernels, passesOn, map, totals] = await queue.compiled(compiling);
  const { unknowns } = core;
  const vectors = new DeviceVectors(queue, vectorKernels, unknowns.count);
  const states = new DeviceStates(queue, unknowns, { map, totals }, passesOn(unknowns), vectors);
  const jacobian = new Jacobian(core, jacobianKernels);
  const inFloat32 = widen && new Float32Jacobian(core.solver, jacobian, widen);
  const assembler = new Assembler(core, listings, assembly, jacobian, inFloat32);
  const equations = new DeviceEquations(formulation, core, assembler, states, vectors);
  const fine = { formulation, queue, unknowns, states, vectors, jacobian, equations };
  await queue.settle();
  let transfers: DeviceTransfers | undefined;
  return {
    unknowns: unknowns.count,
    states,
    equations,
    subdomains: localSolves(core, fine, assembler),
    vectors,
    async useCoarseSpace(space): Promise<DeviceTransfers> {
      vectors.follow(undefined);
      transfers?.release();
      transfers = await DeviceTransfers.create(fine, space);
      return transfers;
    },
    setScaling: (scaling) => unknowns.setUnits(scaling),
    info: () => infoOf(core, [...ON_CPU]),
    dispose: () => queue.dispose(),
  };
}

/** The whole fine level on a WebGPU device. Where two floats cannot serve, there is a note and no back end. */
export function createWebGpuBackend(
  formulation: Formulation,
  parts: Decomposition,
  options: WebGpuOptions,
): Promise<Backend | undefined> {
  return withQueue(options, async (queue) => {
    const { system } = formulation;
    const listings = system.sets.map((set) => new SetListing(set, !prefersFloat32Jacobian(system)));
    const why = await obstacle(queue, system, listings);
    if (!why) return setUp(queue, formulation, parts, listings, options);
    options.note?.(`${why}, so the solve runs from float64 residuals on the host.`);
    return undefined;
  });
}
