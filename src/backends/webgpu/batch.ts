import { largest as largestOf } from "../../common/numbers.js";
import type { Decomposition } from "../../decomposition/decomposition.js";
import type { Pattern } from "../../linalg/sparse.js";
import type { System } from "../../problem/system.js";
import type { Gluing, LocalRequest } from "../backend.js";
import { batchTables, gluingPattern } from "./batch-tables.js";
import { DeviceMatrix, type ProductKernel } from "./device-matrix.js";
import type { ElementKernel } from "./element-kernel.js";
import { elementData, elementTable } from "./element-tables.js";
import type { Kernel } from "./gpu.js";
import type { KernelUnits } from "./kernel-units.js";
import type { LocalKernels } from "./local-kernels.js";
import { JACOBIANS, PHASE, SECTION, STAGE, STATUS, sectionCount } from "./local-protocol.js";
import { type Extent, LOOP_TURNS, largest, type Plan } from "./plan.js";
import { type Buffers, floatWord, type Queue, type Span } from "./queue.js";

/** What all batches of a back end share. */
export interface Setting {
  readonly queue: Queue;
  readonly system: System;
  readonly parts: Decomposition;
  readonly plan: Plan;
  /** Per set, each subdomain's elements, in waves. */
  readonly elements: readonly Pattern[];
  readonly placeBits: number;
  /** Per set, its kernel as printed. */
  readonly printed: readonly ElementKernel[];
  readonly kernels: LocalKernels;
  readonly glue: ProductKernel;
  readonly units: KernelUnits;
}

/** Where a solve starts, in the problem's units, and per field the factors into the device's. */
export interface Start {
  readonly u: Float64Array;
  readonly residual: Float64Array;
  readonly fieldFactors: Float64Array;
  readonly rowFactors: Float64Array;
  readonly slopeWeights: Float32Array<ArrayBuffer>;
}

/** One element set's share of a batch. */
interface BatchSet {
  readonly index: number;
  readonly elements: Int32Array;
  /** The most that one subdomain has. */
  readonly longest: number;
  readonly buffers: Buffers;
}

/** A run of subdomains with buffers of its own, all of which each dispatch serves. */
export class Batch {
  readonly statuses: Span;
  private readonly extents: readonly Extent[];
  private readonly unknowns: Int32Array;
  private readonly blockRows: number;
  private readonly buffers: Buffers;
  private readonly sets: BatchSet[] = [];
  private readonly gluings: Partial<Record<Gluing, DeviceMatrix>> = {};
  private readonly uploaded: Float32Array<ArrayBuffer>;
  /** The first words of `Parameters` in subdomain.wgsl, which hold for a whole solve. */
  private parameters: number[] = [];

  constructor(
    private readonly setting: Setting,
    private readonly first: number,
    end: number,
  ) {
    const { queue, system, parts, units } = setting;
    this.extents = setting.plan.extents.slice(first, end);
    this.blockRows = Math.ceil(largest(this.extents, "rows") / 4);
    const tables = batchTables(system, parts, this.extents, first);
    this.unknowns = tables.unknowns;
    this.uploaded = new Float32Array(SECTION.base * tables.unknowns.length);
    const { fieldCount, fieldOf, unequal } = system.layout;
    const fieldsAt = sectionCount(fieldCount) * tables.unknowns.length + fieldCount;
    const fields = Float32Array.from(unequal ? tables.unknowns : [], (unknown) => fieldOf[unknown]);
    const length = STATUS.words * (end - first);
    this.statuses = { buffer: queue.allocate(length, "the subdomains' status"), offset: 0, length };
    this.buffers = {
      subdomains: queue.upload(tables.subdomains, "the subdomains' sizes"),
      table: queue.upload(tables.table, "the local patterns"),
      statuses: this.statuses.buffer,
      work: queue.allocate(fieldsAt + fields.length, "the local vectors"),
      jacobian: queue.allocate(tables.entries, "the local Jacobians"),
      band: queue.allocate(16 * tables.blocks, "the local factors"),
    };
    queue.write(this.buffers.work, fieldsAt, fields);
    for (const [index, set] of system.sets.entries()) {
      const lists = setting.elements[index];
      const elements = lists.columns.subarray(lists.starts[first], lists.starts[end]);
      if (elements.length === 0) continue;
      const kernelTables = setting.printed[index].tables;
      const buffers = {
        ...this.buffers,
        elements: queue.upload(elementTable(system, set, parts, lists, setting.placeBits, [first, end]), "elements"),
        data: queue.allocate(kernelTables.length + set.data.length * elements.length, "the elements' data"),
        numbers: units.numbers[index],
      };
      queue.write(buffers.data, 0, kernelTables);
      const longest = largestOf(this.extents.map((_, k) => lists.starts[first + k + 1] - lists.starts[first + k]));
      this.sets.push({ index, elements, longest, buffers });
    }
  }

  release(): void {
    const own = [
      ...Object.values(this.buffers),
      ...this.sets.flatMap(({ buffers }) => [buffers.elements, buffers.data]),
    ];
    for (const buffer of own) this.setting.queue.release(buffer);
    for (const matrix of Object.values(this.gluings)) matrix.release();
  }

  uploadData(): void {
    const { queue, system, units, printed } = this.setting;
    for (const { index, elements, buffers } of this.sets)
      queue.write(
        buffers.data,
        printed[index].tables.length,
        elementData(system.sets[index], elements, units.data[index]),
      );
  }

  begin({ u, residual, fieldFactors, rowFactors, slopeWeights }: Start, request: LocalRequest): void {
    const { queue, system } = this.setting;
    const { fieldOf } = system.layout;
    const { unknowns, uploaded, buffers, extents } = this;
    const stride = unknowns.length;
    const sections = sectionCount(fieldFactors.length);
    for (let i = 0; i < stride; i++) {
      const field = fieldOf[unknowns[i]];
      const value = fieldFactors[field] * u[unknowns[i]];
      uploaded[SECTION.high * stride + i] = value;
      uploaded[SECTION.low * stride + i] = value - Math.fround(value);
      uploaded[SECTION.start * stride + i] = rowFactors[field] * residual[unknowns[i]];
    }
    const statuses = new Uint32Array(this.statuses.length);
    for (let at = 0; at < statuses.length; at += STATUS.words) {
      statuses[at + STATUS.phase] = request.reuse ? PHASE.reuse : PHASE.start;
      statuses[at + STATUS.fall] = floatWord(1);
    }
    queue.write(buffers.work, 0, uploaded);
    queue.write(buffers.work, sections * stride, slopeWeights);
    queue.write(buffers.statuses, 0, statuses);
    const cleared = (request.reuse ? SECTION.terms : sections) - SECTION.correction;
    queue.clear({ ...this.section(SECTION.correction), length: cleared * stride });
    if (!request.reuse) queue.clear({ buffer: buffers.jacobian, offset: 0, length: buffers.jacobian.size / 4 });
    const { maxSteps, jacobians, tolerance } = request;
    this.parameters = [extents.length, stride, maxSteps, JACOBIANS[jacobians], floatWord(tolerance), 0];
  }

  /** Takes a Newton step wherever one is due. `anyVector` only fills a binding. */
  step(anyVector: Span): void {
    this.factor(STAGE.step);
    this.solve(STAGE.step, anyVector);
  }

  /** Evaluates and judges the trials. */
  judge(): void {
    this.assemble(STAGE.trial);
    this.dispatch(this.setting.kernels.judge, this.buffers, [STAGE.trial]);
  }

  factor(stage: number): void {
    const { kernels, plan } = this.setting;
    this.assemble(stage);
    for (let begin = 0; begin < this.blockRows; begin += plan.factorSteps)
      this.dispatch(kernels.factor, this.buffers, [stage, begin, begin + plan.factorSteps]);
  }

  solve(stage: number, v: Span): void {
    const { kernels, plan } = this.setting;
    const buffers = { ...this.buffers, vectors: v.buffer };
    for (let begin = 0; begin < 2 * this.blockRows; begin += plan.solveSteps)
      this.dispatch(kernels.solve, buffers, [stage, begin, begin + plan.solveSteps, v.offset]);
  }

  /** Glues a section into `out`. The first batch overwrites it, and the others add to it. */
  glue(section: number, gluing: Gluing, out: Span): void {
    const { queue, glue, system, parts } = this.setting;
    const { extents, first, unknowns } = this;
    this.gluings[gluing] ??= new DeviceMatrix(
      queue,
      glue,
      gluingPattern(system, parts, extents, first, unknowns, gluing),
    ).fill(() => 1);
    this.gluings[gluing].multiply(this.section(section), out, first > 0);
  }

  private section(section: number): Span {
    return { buffer: this.buffers.work, offset: section * this.unknowns.length, length: this.unknowns.length };
  }

  private assemble(stage: number): void {
    const { kernels, printed, plan } = this.setting;
    for (const { index, elements, longest, buffers } of this.sets) {
      const share = plan.lanes * Math.max(1, Math.floor(LOOP_TURNS / printed[index].turns));
      for (let begin = 0; begin < longest; begin += share)
        this.dispatch(kernels.elements[index], buffers, [stage, begin, begin + share, elements.length]);
    }
  }

  private dispatch(kernel: Kernel, buffers: Buffers, parameters: readonly number[]): void {
    const { queue, plan } = this.setting;
    const groups = Math.ceil(this.extents.length / plan.teamsPerGroup);
    queue.dispatch(kernel, buffers, groups, [...this.parameters, ...parameters]);
  }
}
