import { BackendError, messageOf } from "../../common/errors.js";
import type { Gpu, Kernel, Limits } from "./gpu.js";
import { PassTimer, TIMER_BYTES } from "./pass-timer.js";
import { USAGE } from "./usage.js";

/** Part of a buffer, in 32-bit words. */
export interface Span {
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly length: number;
}

/** A kernel's buffers, by their names in its source. */
export type Buffers = Readonly<Record<string, GPUBuffer>>;
type Words = Float32Array<ArrayBuffer> | Uint32Array<ArrayBuffer>;

/** A dispatch's parameters take this many words, which is also the alignment of a dynamic offset. */
const PARAMETER_WORDS = 64;
const DISPATCHES_PER_SUBMIT = 256;
const FAULTS = ["out-of-memory", "validation", "internal"] as const;
const MAP_READ = 1;

const asFloat = new Float32Array(1);
const asWord = new Uint32Array(asFloat.buffer);

/** The word that passes `value` to an f32 parameter. */
export function floatWord(value: number): number {
  asFloat[0] = value;
  return asWord[0];
}

/** One back end's buffers and commands. Commands gather until the next transfer, and faults surface at a readback. */
export class Queue {
  private readonly counts = { dispatches: 0, submits: 0, readbacks: 0, bytesUp: 0, bytesDown: 0, memoryBytes: 0 };
  private readonly device: GPUDevice;
  private readonly ids = new Map<GPUBuffer, number>();
  private readonly bindGroups = new Map<Kernel, Map<string, GPUBindGroup>>();
  private readonly parameterWords = new Uint32Array(PARAMETER_WORDS * DISPATCHES_PER_SUBMIT);
  private readonly parameters: GPUBuffer;
  private readonly timer: PassTimer | undefined;
  private readonly idleStaging: GPUBuffer[] = [];
  private checks: Promise<void>[] = [];
  private fault: string | undefined;
  private encoder: GPUCommandEncoder | undefined;
  private pass: GPUComputePassEncoder | undefined;
  private queued = 0;
  private created = 0;

  constructor(
    readonly gpu: Gpu,
    readonly limits: Limits,
  ) {
    this.device = gpu.device;
    this.parameters = this.create(this.parameterWords.byteLength, USAGE.uniform | USAGE.copyTo);
    if (this.device.features.has("timestamp-query")) this.timer = this.checked(() => new PassTimer(this.device));
  }

  /** A zeroed buffer for kernels. `what` names its content, should it not fit. */
  allocate(words: number, what: string): GPUBuffer {
    const { bufferBytes } = this.limits;
    if (4 * words > bufferBytes)
      throw new BackendError(`${what} would take ${4 * words} bytes, over this adapter's limit of ${bufferBytes}`);
    const bytes = 16 * Math.ceil(Math.max(words, 1) / 4);
    return this.create(bytes, USAGE.storage | USAGE.uniform | USAGE.copyFrom | USAGE.copyTo);
  }

  upload(words: Words, what: string): GPUBuffer {
    const buffer = this.allocate(words.length, what);
    this.write(buffer, 0, words);
    return buffer;
  }

  release(buffer: GPUBuffer): void {
    this.submit();
    this.ids.delete(buffer);
    this.bindGroups.clear();
    this.counts.memoryBytes -= buffer.size;
    buffer.destroy();
  }

  /** Makes sure that a readback of this many words will create no buffer. */
  reserveReadback(words: number): void {
    this.idleStaging.push(this.takeStaging(words));
  }

  write(buffer: GPUBuffer, offset: number, words: Words): void {
    if (words.length === 0) return;
    this.submit();
    this.checked(() => this.device.queue.writeBuffer(buffer, 4 * offset, words));
    this.counts.bytesUp += words.byteLength;
  }

  clear({ buffer, offset, length }: Span): void {
    this.outsidePass().clearBuffer(buffer, 4 * offset, 4 * length);
  }

  /** Launches at least `groups` workgroups, which `groupIndex` in grid.wgsl numbers. */
  dispatch(kernel: Kernel, buffers: Buffers, groups: number, parameters: readonly number[]): void {
    if (groups === 0) return;
    if (this.queued === DISPATCHES_PER_SUBMIT) this.submit();
    const at = PARAMETER_WORDS * this.queued++;
    this.parameterWords.set(parameters, at);
    this.pass ??= this.outsidePass().beginComputePass({ timestampWrites: this.timer?.nextPass() });
    this.pass.setPipeline(kernel.pipeline);
    this.pass.setBindGroup(0, this.bindGroup(kernel, buffers), [4 * at]);
    const rows = Math.ceil(groups / this.limits.groupsPerDimension);
    this.pass.dispatchWorkgroups(Math.ceil(groups / rows), rows);
    this.counts.dispatches++;
  }

  /** Runs all commands so far, and lends `use` the spans' words, one after another. */
  async read(spans: readonly Span[], use: (words: ArrayBuffer) => void): Promise<void> {
    const staging = this.takeStaging(spans.reduce((sum, span) => sum + span.length, 0));
    const encoder = this.outsidePass();
    let bytes = 0;
    for (const { buffer, offset, length } of spans) {
      encoder.copyBufferToBuffer(buffer, 4 * offset, staging, bytes, 4 * length);
      bytes += 4 * length;
    }
    const stampsAt = 8 * Math.ceil(bytes / 8);
    const total = stampsAt + (this.timer?.collect(encoder, staging, stampsAt) ?? 0);
    this.submit();
    this.watch(this.checked(() => staging.mapAsync(MAP_READ, 0, total)));
    await this.settle();
    const mapped = staging.getMappedRange(0, total);
    this.timer?.add(new BigInt64Array(mapped, stampsAt));
    use(mapped);
    staging.unmap();
    this.idleStaging.push(staging);
    this.counts.readbacks++;
    this.counts.bytesDown += total;
  }

  /** Throws the first fault of anything so far. */
  async settle(): Promise<void> {
    const { checks } = this;
    this.checks = [];
    await Promise.all(checks);
    if (this.gpu.loss !== undefined) throw new BackendError(`the WebGPU device was lost: ${this.gpu.loss}`);
    if (this.fault !== undefined) throw new BackendError(this.fault);
  }

  submit(): void {
    if (!this.encoder) return;
    const encoder = this.outsidePass();
    const words = PARAMETER_WORDS * this.queued;
    this.checked(() => {
      this.device.queue.writeBuffer(this.parameters, 0, this.parameterWords, 0, words);
      this.device.queue.submit([encoder.finish()]);
    });
    this.encoder = undefined;
    this.queued = 0;
    this.counts.submits++;
    this.counts.bytesUp += 4 * words;
  }

  report(): Record<string, number> {
    return { ...this.counts, buffersCreated: this.created, ...(this.timer && { seconds: this.timer.seconds }) };
  }

  async dispose(): Promise<void> {
    this.pass?.end();
    this.pass = this.encoder = undefined;
    await Promise.all(this.checks);
    for (const buffer of this.ids.keys()) buffer.destroy();
    this.timer?.dispose();
  }

  private create(size: number, usage: number): GPUBuffer {
    const buffer = this.checked(() => this.device.createBuffer({ size, usage }));
    this.ids.set(buffer, this.created++);
    this.counts.memoryBytes += size;
    return buffer;
  }

  private takeStaging(words: number): GPUBuffer {
    const bytes = 8 * Math.ceil(words / 2) + TIMER_BYTES;
    const idle = this.idleStaging.pop();
    if (idle && idle.size >= bytes) return idle;
    if (idle) this.release(idle);
    return this.create(bytes, USAGE.mapRead | USAGE.copyTo);
  }

  private outsidePass(): GPUCommandEncoder {
    this.pass?.end();
    this.pass = undefined;
    this.encoder ??= this.device.createCommandEncoder();
    return this.encoder;
  }

  private bindGroup(kernel: Kernel, buffers: Buffers): GPUBindGroup {
    const groups = this.bindGroups.get(kernel) ?? new Map<string, GPUBindGroup>();
    this.bindGroups.set(kernel, groups);
    const key = kernel.buffers.map(({ name }) => this.ids.get(buffers[name])).join();
    let group = groups.get(key);
    if (!group) {
      const entries = [
        { binding: 0, resource: { buffer: this.parameters, size: 4 * PARAMETER_WORDS } },
        ...kernel.buffers.map(({ binding, name }) => ({ binding, resource: { buffer: buffers[name] } })),
      ];
      group = this.checked(() => this.device.createBindGroup({ layout: kernel.layout, entries }));
      groups.set(key, group);
    }
    return group;
  }

  /** Scopes close before any await, since back ends share the device's stack of them. */
  private checked<T>(work: () => T): T {
    for (const filter of FAULTS) this.device.pushErrorScope(filter);
    try {
      return work();
    } catch (error) {
      throw new BackendError(`WebGPU failed: ${messageOf(error)}`);
    } finally {
      for (const filter of FAULTS.toReversed())
        this.watch(
          this.device.popErrorScope().then((error) => {
            if (error) this.fault ??= `WebGPU reported an error (${filter}): ${error.message}`;
          }),
        );
    }
  }

  private watch(check: Promise<void>): void {
    this.checks.push(
      check.catch((error: unknown) => {
        this.fault ??= `the WebGPU device stopped answering: ${messageOf(error)}`;
      }),
    );
  }
}
