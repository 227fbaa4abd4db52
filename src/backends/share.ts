import { largest } from "../common/numbers.js";
import type { Decomposition } from "../decomposition/decomposition.js";
import type { Partition } from "../decomposition/partition.js";
import { type Portion, wholePortion } from "../problem/portion.js";
import type { Formulation, System } from "../problem/system.js";
import type { Backend, BackendName, BackendOptions } from "./backend.js";
import { residentBackend } from "./resident/index.js";
import { wholeOf } from "./resident/slice.js";
import { type Candidate, createBackend } from "./select.js";

/** The part of a problem that this process computes on. Where there are several ranks, all must make each call. */
export interface Share {
  readonly ranks: number;
  /** Its subdomains, in its own node numbers. */
  readonly parts: Decomposition;
  /** Runs `work`, which returns on every rank or throws on every rank. */
  together<T>(work: () => T | Promise<T>): Promise<T>;
  /** Those of the back ends that every rank would try. */
  agree(candidates: Candidate[]): Candidate[];
  /** Whether that holds on any rank. */
  onAny(holds: boolean): boolean;
  readonly portion: Portion;
  /** The whole state of which each process knows what it holds. */
  complete(held: Float64Array): Float64Array;
  /** A back end for the whole of a problem, of which this process holds its share. */
  open(name: BackendName, formulation: Formulation, options: BackendOptions): Promise<Backend>;
  /** The most subdomains that solve for or touch one node. */
  mostOverlapping(): number;
}

/** How one of several ranks comes by its share. */
export interface Sharing {
  readonly ranks: number;
  shareOf(system: System, split: Partition, overlap: number): Share;
}

/** For each node, how many of these subdomains list it. */
export function countListings({ nodes, owner }: Decomposition): Float64Array {
  const counts = new Float64Array(owner.length);
  for (const node of nodes) counts[node]++;
  return counts;
}

/** The share of a process that is alone. */
export function everything(parts: Decomposition): Share {
  return {
    ranks: 1,
    parts,
    together: async (work) => work(),
    agree: (candidates) => candidates,
    onAny: (holds) => holds,
    portion: wholePortion(parts.owner.length),
    complete: (held) => held,
    async open(name, formulation, options): Promise<Backend> {
      const { system } = formulation;
      if (name === "webgpu" && options.precision !== "float64") {
        const onDevice = await (await import("./webgpu/index.js")).createWebGpuBackend(formulation, parts, options);
        if (onDevice) return onDevice;
      }
      return residentBackend(await createBackend(name, system, parts, options), formulation, wholeOf(system));
    },
    mostOverlapping: () => largest(countListings(parts)),
  };
}
