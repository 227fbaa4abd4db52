import type { Decomposition } from "../../decomposition/decomposition.js";
import type { System } from "../../problem/system.js";
import type { ArrayBackend, ArrayVectors, Subdomains } from "../array-backend.js";
import { packTables } from "../float32/device-program.js";
import { arrangeFor, type Core, infoOf, makeCore, refreshData, type WebGpuOptions, withQueue } from "./core.js";
import { whole } from "./device/queue.js";
import { loopedForm } from "./local/looped-form.js";

const ON_CPU = ["float64 residuals", "Krylov vectors", "coarse problem"];

/** The same vectors, which are told that their products are good only to float32. */
function inFloat32(vectors: ArrayVectors): ArrayVectors {
  return {
    epsilon: 2 ** -23,
    values: vectors.values?.bind(vectors),
    vector: (slot) => vectors.vector(slot),
    combine: (coefficients, terms, out) => vectors.combine(coefficients, terms, out),
    dots: (others, a, b) => vectors.dots(others, a, b),
    upload: (values, factor, out) => vectors.upload(values, factor, out),
    download: (v, factor, out) => vectors.download(v, factor, out),
  };
}

function subdomainsOf({ queue, unknowns, solver, arrangement }: Core, base: ArrayBackend): Subdomains {
  const { count } = unknowns;
  const { fieldOf } = arrangement.system.layout;
  const [state, residual] = [0, 1].map(() => queue.allocate(2 * count, "a state"));
  const [operand, result] = [0, 1].map(() => whole(queue.allocate(count, "a vector"), count));
  const [values, narrowed] = [base.host.allocate(), new Float32Array(count)];
  const receive = async (out: Float64Array): Promise<void> => {
    const [scaled, scales] = [
      await queue.fetch([result], (bytes) => new Float32Array(bytes))(),
      unknowns.scaling.fields,
    ];
    for (let i = 0; i < count; i++) out[i] = scales[fieldOf[i]] * scaled[i];
  };
  return {
    async solve(u, request, out): ReturnType<Subdomains["solve"]> {
      base.host.residual(u, values);
      queue.write(state, 0, u);
      queue.write(residual, 0, values);
      const sample = async (): Promise<Float64Array> => Float64Array.from(solver.sampled, (unknown) => u[unknown]);
      const outcome = await solver.solve({ state, residual, sample }, request, result);
      queue.collectStamps();
      await receive(out);
      return outcome;
    },
    async product(v, out): Promise<void> {
      await base.vectors.download(v, 1, values);
      for (let i = 0, scales = unknowns.scaling.fields; i < count; i++) narrowed[i] = values[i] / scales[fieldOf[i]];
      queue.write(operand.buffer, 0, narrowed);
      solver.product(operand, result);
      await receive(values);
      base.vectors.upload(values, 1, out);
    },
    coarseProduct: (v) => base.subdomains.coarseProduct(v),
    prolong: (z, out) => base.subdomains.prolong(z, out),
  };
}

/**
 * Local solves and products on a WebGPU device, and all else in `base`, which is disposed of with the result. This
 * needs no two-float arithmetic, and leaves the states where MPI can reach them, but fine vectors cross all the time.
 */
export function createHostedBackend(
  system: System,
  parts: Decomposition,
  options: WebGpuOptions,
  base: ArrayBackend,
): Promise<ArrayBackend> {
  return withQueue(options, async (queue): Promise<ArrayBackend> => {
    const heads = system.sets.map((set) => new Uint32Array(packTables(loopedForm(set)).buffer));
    const core = await makeCore(queue, arrangeFor(queue, system, parts, options), heads);
    const subdomains = subdomainsOf(core, base);
    await queue.settle();
    return {
      ...base,
      subdomains,
      vectors: inFloat32(base.vectors),
      setScaling(scaling): void {
        base.setScaling(scaling);
        core.unknowns.setUnits(scaling);
      },
      refresh(): void {
        base.refresh();
        refreshData(core);
      },
      info: () => ({ ...infoOf(core, [...ON_CPU]), threads: base.info().threads }),
      async dispose(): Promise<void> {
        await queue.dispose();
        await base.dispose();
      },
    };
  });
}
