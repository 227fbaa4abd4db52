import { Aborted, BackendError } from "../../../common/errors.js";
import { BindGroups, type Buffers } from "./bind-groups.js";
import { Faults } from "./faults.js";
import type { Gpu, Kernel, Limits } from "./gpu.js";
import { Memory } from "./memory.js";
import { PassTimer, TIMER_BYTES } from "./pass-timer.js";
import { USAGE } from "./usage.js";

/** Part of a buffer, in 32-bit words. */
export interface Span {
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly length: number;
}

type Words = Float64Array | Float32Array | Uint32Array | Int32Array;

/** A result on its way from the device. It comes with the next readback, and asking for it causes one if need be. */
export type Pending<T> = () => Promise<T>;

/** The invocations of a workgroup, in kernels that have no reason for another number. */
export const GROUP = 64;

/** A dispatch's parameters take this many words, which is also the alignment of a dynamic offset. */
const PARAMETER_WORDS = 64;
const DISPATCHES_PER_SUBMIT = 256;
/** Fewer invocations than this leave a small GPU partly idle, and take it no less time. */
const FULL_DEVICE = 4096;
const USUAL_TURNS = 32;
const SMALLEST_STAGING = 2 ** 18;
const MAP_READ = 1;

const asFloat = new Float32Array(1);
const asWord = new Uint32Array(asFloat.buffer);

/** The word that passes `value` to an f32 parameter. */
export function floatWord(value: number): number {
  asFloat[0] = value;
  return asWord[0];
}

/** A dispatch's share of a device, from the turns that each invocation's loops take. */
export function effortOf(invocations: number, turns: number): number {
  return turns * Math.max(invocations, FULL_DEVICE);
}

export function whole(buffer: GPUBuffer, length: number = buffer.size / 4): Span {
  return { buffer, offset: 0, length };
}

/** A buffer that results are copied into, and where each of them lies. */
interface Staging {
  readonly buffer: GPUBuffer;
  readonly results: { readonly from: number; readonly to: number; bytes?: ArrayBuffer }[];
  used: number;
}

/** One back end's buffers and commands. Commands gather until the next transfer, and faults surface at a readback. */
export class Queue {
  readonly memory: Memory;
  private readonly counts = { dispatches: 0, submits: 0, readbacks: 0, bytesUp: 0, bytesDown: 0 };
  /**
   * How long the host stood still: until the device had finished, from then until it had the results, and for kernels.
   */
  private readonly blocked = { running: 0, mapping: 0, compiling: 0 };
  private wantsStamps = false;
  private readonly device: GPUDevice;
  private readonly faults: Faults;
  private readonly bindGroups: BindGroups;
  private readonly parameterWords = new Uint32Array(PARAMETER_WORDS * DISPATCHES_PER_SUBMIT);
  private readonly parameters: GPUBuffer;
  private readonly timer: PassTimer | undefined;
  private stagings: Staging[] = [];
  private encoder: GPUCommandEncoder | undefined;
  private pass: GPUComputePassEncoder | undefined;
  private queued = 0;
  private effort = 0;

  constructor(
    readonly gpu: Gpu,
    readonly limits: Limits,
    private readonly signal?: AbortSignal,
  ) {
    this.device = gpu.device;
    this.faults = new Faults(gpu);
    this.memory = new Memory(gpu, limits, this.faults);
    this.parameters = this.memory.create(this.parameterWords.byteLength, USAGE.uniform | USAGE.copyTo);
    this.bindGroups = new BindGroups(this.device, this.faults, { buffer: this.parameters, size: 4 * PARAMETER_WORDS });
    if (this.device.features.has("timestamp-query"))
      this.timer = this.faults.checked(() => new PassTimer(this.device), true);
  }

  /** The kernel of these pieces of source. Await it through `compiled`. */
  kernel(pieces: readonly string[], entryPoint = "main"): Promise<Kernel> {
    const start = performance.now();
    const kernel = this.gpu.kernel(pieces.join("\n"), entryPoint);
    // Dawn does much of the work within the call.
    this.blocked.compiling += (performance.now() - start) / 1000;
    return kernel;
  }

  /** Waits for kernels, but neither past the limit nor past an abort. */
  async compiled<T>(kernels: Promise<T>): Promise<T> {
    const { signal, limits } = this;
    const start = performance.now();
    const waiting = new AbortController();
    const interrupted = new Promise<never>((_, reject) => {
      const tooSlow = new BackendError(`WebGPU took more than ${limits.compileSeconds} s to compile the kernels`);
      const timeout = setTimeout(() => reject(tooSlow), 1000 * limits.compileSeconds);
      waiting.signal.addEventListener("abort", () => clearTimeout(timeout));
      signal?.addEventListener("abort", () => reject(new Aborted()), { signal: waiting.signal });
      if (signal?.aborted) reject(new Aborted());
    });
    try {
      return await Promise.race([kernels, interrupted]);
    } finally {
      waiting.abort();
      this.blocked.compiling += (performance.now() - start) / 1000;
    }
  }

  /** A zeroed buffer for kernels. `what` names its content, should it not fit. */
  allocate(words: number, what: string): GPUBuffer {
    const { bufferBytes } = this.limits;
    if (4 * words > bufferBytes)
      throw new BackendError(`${what} would take ${4 * words} bytes, over this adapter's limit of ${bufferBytes}`);
    const bytes = 16 * Math.ceil(Math.max(words, 1) / 4);
    return this.memory.create(bytes, USAGE.storage | USAGE.uniform | USAGE.copyFrom | USAGE.copyTo);
  }

  upload(words: Words, what: string): GPUBuffer {
    const buffer = this.allocate(words.byteLength / 4, what);
    this.write(buffer, 0, words);
    return buffer;
  }

  release(buffer: GPUBuffer): void {
    this.submit();
    this.bindGroups.clear();
    this.memory.destroy(buffer);
  }

  write(buffer: GPUBuffer, offset: number, words: Words): void {
    if (words.length === 0) return;
    this.submit();
    // Dawn's binding crashes on shared memory.
    const own = (words.buffer instanceof ArrayBuffer ? words : words.slice()) as Uint32Array<ArrayBuffer>;
    this.faults.checked(() => this.device.queue.writeBuffer(buffer, 4 * offset, own));
    this.counts.bytesUp += words.byteLength;
  }

  clear({ buffer, offset, length }: Span): void {
    this.outsidePass().clearBuffer(buffer, 4 * offset, 4 * length);
  }

  /** Launches at least `groups` workgroups, which `groupIndex` in grid.wgsl numbers. */
  dispatch(
    kernel: Kernel,
    buffers: Buffers,
    groups: number,
    parameters: readonly number[],
    effort: number = effortOf(groups * GROUP, USUAL_TURNS),
  ): void {
    if (groups === 0) return;
    if (this.queued === DISPATCHES_PER_SUBMIT || this.effort + effort > this.limits.submitEffort) this.submit();
    this.effort += effort;
    const at = PARAMETER_WORDS * this.queued++;
    this.parameterWords.set(parameters, at);
    this.pass ??= this.outsidePass().beginComputePass({ timestampWrites: this.timer?.nextPass() });
    this.pass.setPipeline(kernel.pipeline);
    this.pass.setBindGroup(0, this.bindGroups.of(kernel, buffers), [4 * at]);
    const rows = Math.ceil(groups / this.limits.groupsPerDimension);
    this.pass.dispatchWorkgroups(Math.ceil(groups / rows), rows);
    this.counts.dispatches++;
  }

  /** Sends for the spans' words as they are now, one after another. `decode` runs once, when they are asked for. */
  fetch<T>(spans: readonly Span[], decode: (bytes: ArrayBuffer) => T): Pending<T> {
    const bytes = 4 * spans.reduce((sum, span) => sum + span.length, 0);
    const staging = this.stagingFor(bytes);
    const result: Staging["results"][number] = { from: staging.used, to: staging.used + bytes };
    staging.results.push(result);
    for (const { buffer, offset, length } of spans) {
      this.outsidePass().copyBufferToBuffer(buffer, 4 * offset, staging.buffer, staging.used, 4 * length);
      staging.used += 4 * length;
    }
    staging.used += staging.used % 8;
    let decoded: Promise<T> | undefined;
    const receive = async (): Promise<T> => {
      if (!result.bytes) await this.readBack();
      return decode(result.bytes as ArrayBuffer);
    };
    return () => {
      decoded ??= receive();
      return decoded;
    };
  }

  /** Throws the first fault of anything so far. */
  settle(): Promise<void> {
    return this.faults.settle();
  }

  submit(): void {
    if (!this.encoder) return;
    const encoder = this.outsidePass();
    const [words, start] = [PARAMETER_WORDS * this.queued, performance.now()];
    this.faults.checked(() => {
      this.device.queue.writeBuffer(this.parameters, 0, this.parameterWords, 0, words);
      this.device.queue.submit([encoder.finish()]);
    });
    // A software adapter may do all the work within the call.
    if (this.gpu.adapter.software) this.blocked.running += (performance.now() - start) / 1000;
    this.encoder = undefined;
    this.queued = this.effort = 0;
    this.counts.submits++;
    this.counts.bytesUp += 4 * words;
  }

  /** Has the next readback bring the device's own times up to date. */
  collectStamps(): void {
    this.wantsStamps = true;
  }

  /** The time that the host stood still is the device's, as far as its timestamps show, and else waiting. */
  report(): Record<string, number> {
    const { counts, memory, timer } = this;
    const { running, mapping, compiling } = this.blocked;
    const deviceSeconds = Math.min(running, timer?.seconds || running);
    const times = {
      deviceSeconds,
      waitingSeconds: running - deviceSeconds + mapping + compiling,
      compileSeconds: compiling,
    };
    return { ...counts, ...memory.counts, ...times, ...(timer && { seconds: timer.seconds }) };
  }

  async dispose(): Promise<void> {
    this.pass?.end();
    this.pass = this.encoder = undefined;
    await this.faults.settle().catch(() => undefined);
    this.memory.destroyAll();
    this.timer?.dispose();
  }

  /** A buffer that is too small gets a larger one beside it, which alone is kept. */
  private stagingFor(bytes: number): Staging {
    const last = this.stagings.at(-1);
    if (last && last.used + bytes + TIMER_BYTES + 8 <= last.buffer.size) return last;
    const wanted = bytes + this.stagings.reduce((sum, { used }) => sum + used, SMALLEST_STAGING);
    const buffer = this.memory.create(8 * Math.ceil(wanted / 8), USAGE.mapRead | USAGE.copyTo);
    return this.stagings[this.stagings.push({ buffer, results: [], used: 0 }) - 1];
  }

  /** Runs all commands so far, and brings back all that was fetched. */
  private async readBack(): Promise<void> {
    const { stagings, timer, faults } = this;
    const last = stagings[stagings.length - 1];
    const stampsAt = last.used;
    last.used += timer?.collect(this.outsidePass(), last.buffer, stampsAt, this.wantsStamps) ?? 0;
    this.wantsStamps = false;
    this.submit();
    const [filled, start] = [stagings.filter(({ used }) => used > 0), performance.now()];
    let finished = start;
    faults.watch(
      this.device.queue.onSubmittedWorkDone().then(() => {
        finished = performance.now();
      }),
    );
    for (const { buffer, used } of filled) faults.watch(faults.checked(() => buffer.mapAsync(MAP_READ, 0, used)));
    await faults.settle();
    this.blocked.running += (finished - start) / 1000;
    this.blocked.mapping += (performance.now() - finished) / 1000;
    for (const { buffer, results, used } of filled) {
      const mapped = buffer.getMappedRange(0, used);
      for (const result of results) result.bytes = mapped.slice(result.from, result.to);
      if (buffer === last.buffer) timer?.add(new BigInt64Array(mapped.slice(stampsAt, used)));
      buffer.unmap();
      this.counts.bytesDown += used;
    }
    for (const { buffer } of stagings.slice(0, -1)) this.memory.destroy(buffer);
    this.stagings = [{ buffer: last.buffer, results: [], used: 0 }];
    this.counts.readbacks++;
  }

  private outsidePass(): GPUCommandEncoder {
    this.pass?.end();
    this.pass = undefined;
    this.encoder ??= this.device.createCommandEncoder();
    return this.encoder;
  }
}
