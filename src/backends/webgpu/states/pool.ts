import type { State } from "../../backend.js";
import { type Queue, whole } from "../device/queue.js";

/**
 * A number per unknown, in float64's format: on the device, on the host, or both; or in neither place if all are zero.
 * The numbers never change, so states can share them, and what is known of them stays true.
 */
export interface Content {
  buffer?: GPUBuffer;
  values?: Float64Array;
  holders: number;
}

/** Which content each state has. A buffer that no state holds any more serves the next. */
export class StatePool {
  private readonly contents: Content[] = [];
  private readonly spare: GPUBuffer[] = [];

  constructor(
    private readonly queue: Queue,
    private readonly length: number,
  ) {}

  contentOf({ index }: State): Content {
    this.contents[index] ??= { holders: 1, values: undefined };
    return this.contents[index];
  }

  assign(out: State, content: Content): void {
    const old = this.contentOf(out);
    content.holders++;
    if (--old.holders === 0 && old.buffer) this.spare.push(old.buffer);
    this.contents[out.index] = content;
  }

  /** Numbers from the host go up only now. */
  bufferOf(state: State): GPUBuffer {
    const content = this.contentOf(state);
    if (content.buffer) return content.buffer;
    content.buffer = this.take();
    if (content.values) this.queue.write(content.buffer, 0, content.values);
    else this.queue.clear(whole(content.buffer));
    return content.buffer;
  }

  /** Gives a state what `fill` writes. Until then it keeps its numbers, so it can be an operand. */
  produce(out: State, fill: (buffer: GPUBuffer) => void): void {
    const buffer = this.take();
    fill(buffer);
    this.assign(out, { buffer, holders: 0 });
  }

  /** Lends a buffer, for the commands that `use` queues. */
  borrow<T>(use: (buffer: GPUBuffer) => T): T {
    const buffer = this.take();
    const result = use(buffer);
    this.spare.push(buffer);
    return result;
  }

  private take(): GPUBuffer {
    return this.spare.pop() ?? this.queue.allocate(2 * this.length, "a state");
  }
}
