import { once } from "../../../common/once.js";
import type { CoarseSpace } from "../../../decomposition/coarse-space.js";
import { galerkinPattern } from "../../../decomposition/galerkin-pattern.js";
import * as shaders from "../../../generated/shaders.js";
import { type SparseMatrix, transpose } from "../../../linalg/sparse.js";
import type { Vector } from "../../../linalg/vector-space.js";
import type { Formulation } from "../../../problem/system.js";
import type { CoarseTransfers, Linearization, Projection, State } from "../../backend.js";
import { boundaryLift } from "../../boundary-values.js";
import { crowdKernel } from "../batches/kernels.js";
import type { Kernel } from "../device/gpu.js";
import { GROUP, type Pending, type Queue } from "../device/queue.js";
import type { DeviceEquations } from "../equations.js";
import type { Content } from "../states/pool.js";
import type { DeviceStates } from "../states/states.js";
import type { Jacobian } from "../two-float/jacobian.js";
import { ARITHMETIC } from "../two-float/source.js";
import type { Unknowns } from "../unknowns.js";
import type { DeviceVectors } from "../vectors.js";
import { constants } from "../wgsl.js";
import { type Basis, basisOfHats, basisOfTable } from "./basis.js";
import { GalerkinMatrix } from "./galerkin.js";
import { CoarseImages } from "./images.js";
import { Restriction, type RestrictionKernel, type Wanted } from "./restriction.js";

/** What the transfers work on. */
export interface FineLevel {
  readonly formulation: Formulation;
  readonly queue: Queue;
  readonly unknowns: Unknowns;
  readonly states: DeviceStates;
  readonly vectors: DeviceVectors;
  readonly jacobian: Jacobian;
  readonly equations: DeviceEquations;
}

interface TransferKernels extends Readonly<Record<"prolong" | "probe", Kernel>> {
  readonly restrictOne: RestrictionKernel;
  readonly restrictMany: RestrictionKernel;
}

/** The entries of a coarse matrix's row that a lane sums at once. */
const SUMS_AT_ONCE = 4;
/** A coarse matrix of up to this many colours costs less than a readback of its own would. */
const FEW_COLOURS = 32;

export class DeviceTransfers implements CoarseTransfers {
  private readonly rows: Basis;
  private readonly matrix: GalerkinMatrix;
  private readonly buffers: Readonly<Record<"basis" | "z", GPUBuffer>>;
  private readonly restriction: Restriction;
  private readonly sampling?: Restriction;
  private readonly restricted = new WeakMap<Content, Pending<Float64Array>>();
  private readonly held: GPUBuffer[] = [];

  static async create(fine: FineLevel, space: CoarseSpace): Promise<DeviceTransfers> {
    const { queue } = fine;
    const basis = space.hats && !space.sampling ? shaders.basisOfHats : shaders.basisOfTable;
    const shared = [ARITHMETIC, shaders.flags, shaders.coarse, basis];
    const prelude = [constants({ GROUP }), shaders.grid, ...shared];
    const restrict = async (sums: number): Promise<RestrictionKernel> => ({
      kernel: await queue.kernel([...prelude, constants({ sums }), shaders.groupSum, shaders.restrict]),
      sums,
    });
    const [prolong, probe, restrictOne, restrictMany] = await queue.compiled(
      Promise.all([
        queue.kernel([...prelude, shaders.prolong]),
        crowdKernel(queue, [...shared, shaders.probe]),
        restrict(1),
        restrict(SUMS_AT_ONCE),
      ]),
    );
    return new DeviceTransfers(fine, space, { prolong, probe, restrictOne, restrictMany });
  }

  private constructor(
    private readonly fine: FineLevel,
    private readonly space: CoarseSpace,
    private readonly kernels: TransferKernels,
  ) {
    const { queue, unknowns, formulation, jacobian } = fine;
    const { system } = formulation;
    const { hats, sampling, fields } = space;
    const upload = (words: Uint32Array): GPUBuffer =>
      this.held[this.held.push(queue.upload(words, "the coarse space")) - 1];
    const restriction = (basis: Basis, buffer: GPUBuffer, wanted?: Wanted): Restriction => {
      const kernel = wanted ? kernels.restrictMany : kernels.restrictOne;
      return new Restriction(queue, kernel, basis, { ...unknowns.buffers, basis: buffer }, wanted);
    };
    const computed = hats && !sampling ? basisOfHats(hats, fields.length, system) : undefined;
    const columns = computed ?? basisOfTable(transpose(space.prolongation));
    this.rows = computed ?? basisOfTable(space.prolongation);
    this.buffers = { basis: upload(this.rows.words), z: upload(new Uint32Array(2 * fields.length)) };
    const byColumns = computed ? this.buffers.basis : upload(columns.words);
    this.restriction = restriction(columns, byColumns);
    const probe = { kernel: kernels.probe, rows: this.rows, basis: this.buffers.basis };
    this.matrix = new GalerkinMatrix(queue, jacobian, galerkinPattern(system, space), probe, (wanted) =>
      restriction(columns, byColumns, wanted),
    );
    const sampled = sampling && basisOfTable(sampling);
    this.sampling = sampled && restriction(sampled, upload(sampled.words));
  }

  linearize(at: Linearization): Projection {
    const { equations, jacobian, vectors } = this.fine;
    equations.linearize(at);
    // Nearly every linearisation is restricted and factored, so what is cheap comes with the next readback.
    this.sendForRestriction(at.residual);
    const matrix = once(() => this.matrix.sendFor());
    if (this.matrix.colourCount <= FEW_COLOURS) matrix();
    const own = jacobian.revision;
    const demandLatest = (): void => {
      if (jacobian.revision !== own) throw new Error("The projection was used after a later one had replaced it.");
    };
    const images = new CoarseImages((v) => this.sendForImage(v));
    return {
      galerkin: async (): Promise<SparseMatrix> => {
        demandLatest();
        return matrix()();
      },
      product: async (v): Promise<Float64Array> => {
        demandLatest();
        return vectors.follow(images).of(v)();
      },
    };
  }

  async restrict(r: State): Promise<Float64Array> {
    return (await this.sendForRestriction(r)()).slice();
  }

  prolong(z: Float64Array, base: State | undefined, out: State): void {
    const { pool } = this.fine.states;
    const start = base && pool.bufferOf(base);
    this.fine.queue.write(this.buffers.z, 0, z);
    pool.produce(out, (buffer) => this.spread(start, buffer));
  }

  prolongToVector(z: Float64Array, out: Vector): void {
    const { queue, states, vectors } = this.fine;
    const { buffer, offset } = vectors.target(out);
    queue.write(this.buffers.z, 0, z);
    states.pool.borrow((first) => {
      this.spread(undefined, first);
      states.pass("toVector", { first, out: buffer, offset });
    });
  }

  sample(u: State): Promise<Float64Array> {
    return (this.sampling as Restriction).of(this.fine.states.pool.bufferOf(u))();
  }

  liftBoundaryValues(out: State): void {
    this.fine.states.write(boundaryLift(this.fine.formulation, this.space), out);
  }

  release(): void {
    for (const buffer of this.held) this.fine.queue.release(buffer);
    this.restriction.release();
    this.matrix.release();
    this.sampling?.release();
  }

  /** out = P0 z, plus a base. */
  private spread(base: GPUBuffer | undefined, out: GPUBuffer): void {
    const { queue, unknowns } = this.fine;
    const buffers = { ...unknowns.buffers, ...this.buffers, base: base ?? this.buffers.z, out };
    const parameters = [0, unknowns.count, Number(base !== undefined), 0, ...this.rows.parameters];
    queue.dispatch(this.kernels.prolong, buffers, Math.ceil(unknowns.count / GROUP), parameters);
  }

  private sendForRestriction(r: State): Pending<Float64Array> {
    const { pool } = this.fine.states;
    const pending = this.restricted.get(pool.contentOf(r)) ?? this.restriction.of(pool.bufferOf(r));
    this.restricted.set(pool.contentOf(r), pending);
    return pending;
  }

  private sendForImage(v: Vector): Pending<Float64Array> {
    const { states, vectors, jacobian } = this.fine;
    const { buffer, offset } = vectors.span(v);
    return states.pool.borrow((x) =>
      states.pool.borrow((image) => {
        states.pass("fromVector", { second: buffer, out: x, offset });
        jacobian.multiply(x, image);
        return this.restriction.of(image);
      }),
    );
  }
}
