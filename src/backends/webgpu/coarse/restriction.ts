import type { Buffers } from "../device/bind-groups.js";
import type { Kernel } from "../device/gpu.js";
import { effortOf, GROUP, type Pending, type Queue, whole } from "../device/queue.js";
import type { Basis } from "./basis.js";

const NONE = 0xffffffff;
/** The most entries of a function that one team sums. */
const SEGMENT = 4096;
/** A lane sums at most the first of these many entries, and down to the second while the device has lanes to spare. */
const [LONG_SHARE, SHORT_SHARE] = [32, 4];
const ENOUGH_LANES = 65_536;

/** restrict.wgsl, with its SUMS. */
export interface RestrictionKernel {
  readonly kernel: Kernel;
  readonly sums: number;
}

/** Calls `want` for each vector whose inner product with a function is needed, with that product's place in the result. */
export type Wanted = (column: number, want: (vector: number, place: number) => void) => void;

function teamFor(tasks: number, length: number): number {
  let team = 1;
  while (team < GROUP && length / team > (tasks * team < ENOUGH_LANES ? SHORT_SHARE : LONG_SHARE)) team *= 2;
  return team;
}

/** Inner products of the functions of a basis with fine vectors that lie side by side. By default there is one. */
export class Restriction {
  /** Of each segment's sum, in the result. */
  private readonly places: Int32Array;
  private readonly taskCount: number;
  private readonly team: number;
  private readonly longest: number;
  private readonly buffers: Buffers;

  /** `given` has the buffer `basis`, and the unknowns'. */
  constructor(
    private readonly queue: Queue,
    private readonly kernel: RestrictionKernel,
    private readonly basis: Basis,
    given: Buffers,
    wanted: Wanted = (column, want) => want(0, column),
  ) {
    const [tasks, places] = [[] as number[], [] as number[]];
    let [entries, longest] = [0, 0];
    basis.lengths.forEach((length, column) => {
      for (let first = 0; first < length; first += SEGMENT) {
        const end = Math.min(first + SEGMENT, length);
        let room = 0;
        wanted(column, (vector, place) => {
          if (room === 0) {
            tasks.push(column, first, end, places.length);
            room = kernel.sums;
            entries += end - first;
          }
          tasks.push(vector);
          places.push(place);
          room--;
        });
        for (; room > 0; room--) tasks.push(NONE);
        longest = Math.max(longest, end - first);
      }
    });
    this.places = Int32Array.from(places);
    this.taskCount = tasks.length / (4 + kernel.sums);
    this.team = teamFor(this.taskCount, entries / this.taskCount);
    this.longest = longest;
    this.buffers = {
      ...given,
      tasks: queue.upload(Uint32Array.from(tasks), "the coarse functions"),
      out: queue.allocate(2 * places.length, "the coarse sums"),
    };
  }

  /** P0^T times one vector. */
  of(fine: GPUBuffer): Pending<Float64Array> {
    return this.addTo(new Float64Array(this.basis.lengths.length), fine, 1);
  }

  /** The products are added to `result` when they are asked for. */
  addTo(result: Float64Array, fine: GPUBuffer, vectorCount: number): Pending<Float64Array> {
    const { queue, places, taskCount, team } = this;
    const { kernel, sums } = this.kernel;
    const parameters = [0, taskCount, team, vectorCount, ...this.basis.parameters];
    const effort = effortOf(taskCount * team, sums * Math.ceil(this.longest / team));
    queue.dispatch(kernel, { ...this.buffers, fine }, Math.ceil((taskCount * team) / GROUP), parameters, effort);
    return queue.fetch([whole(this.buffers.out, 2 * places.length)], (bytes) => {
      const found = new Float64Array(bytes);
      for (let k = 0; k < found.length; k++) result[places[k]] += found[k];
      return result;
    });
  }

  release(): void {
    for (const buffer of [this.buffers.tasks, this.buffers.out]) this.queue.release(buffer);
  }
}
