import type { CoarseSpace } from "../../../decomposition/coarse-space.js";
import { galerkinPattern } from "../../../decomposition/galerkin-pattern.js";
import * as shaders from "../../../generated/shaders.js";
import { type SparseMatrix, transpose } from "../../../linalg/sparse.js";
import type { Vector } from "../../../linalg/vector-space.js";
import type { Formulation } from "../../../problem/system.js";
import type { CoarseTransfers, Linearization, Projection, State } from "../../backend.js";
import { boundaryLift } from "../../boundary-values.js";
import type { Kernel } from "../device/gpu.js";
import { GROUP, type Pending, type Queue } from "../device/queue.js";
import type { DeviceEquations } from "../equations.js";
import type { Content } from "../states/pool.js";
import type { DeviceStates } from "../states/states.js";
import type { Assembler } from "../two-float/assembler.js";
import { ARITHMETIC } from "../two-float/source.js";
import type { Unknowns } from "../unknowns.js";
import type { DeviceVectors } from "../vectors.js";
import { constants } from "../wgsl.js";
import { type Basis, basisOfHats, basisOfTable } from "./basis.js";
import { CoarseImages } from "./images.js";
import { NONE, type Probing, probingOf, Restriction } from "./restriction.js";

/** What the transfers work on. */
export interface FineLevel {
  readonly formulation: Formulation;
  readonly queue: Queue;
  readonly unknowns: Unknowns;
  readonly states: DeviceStates;
  readonly vectors: DeviceVectors;
  readonly assembler: Assembler;
  readonly equations: DeviceEquations;
}

export class DeviceTransfers implements CoarseTransfers {
  private readonly rows: Basis;
  private readonly probing: Probing;
  private readonly buffers: Readonly<Record<"basis" | "z" | "colours", GPUBuffer>>;
  private readonly restriction: Restriction;
  private readonly sampling?: Restriction;
  private readonly restricted = new WeakMap<Content, Pending<Float64Array>>();
  private readonly held: GPUBuffer[] = [];

  static async create(fine: FineLevel, space: CoarseSpace): Promise<DeviceTransfers> {
    const { queue } = fine;
    const basis = space.hats && !space.sampling ? shaders.basisOfHats : shaders.basisOfTable;
    const prelude = [constants({ GROUP }), shaders.grid, ARITHMETIC, shaders.flags, shaders.coarse, basis];
    const kernels = [shaders.prolong, shaders.groupSum + shaders.restrict].map((own) =>
      queue.kernel([...prelude, own]),
    );
    const [prolong, restrict] = await queue.compiled(Promise.all(kernels));
    return new DeviceTransfers(fine, space, { prolong, restrict });
  }

  private constructor(
    private readonly fine: FineLevel,
    private readonly space: CoarseSpace,
    private readonly kernels: Readonly<Record<"prolong" | "restrict", Kernel>>,
  ) {
    const { queue, unknowns, formulation } = fine;
    const { system } = formulation;
    const { hats, sampling, fields } = space;
    const upload = (words: Uint32Array): GPUBuffer =>
      this.held[this.held.push(queue.upload(words, "the coarse space")) - 1];
    const restriction = (basis: Basis, buffer: GPUBuffer, probing?: Probing): Restriction =>
      new Restriction(queue, kernels.restrict, basis, { ...unknowns.buffers, basis: buffer }, probing);
    const computed = hats && !sampling ? basisOfHats(hats, fields.length, system) : undefined;
    const columns = computed ?? basisOfTable(transpose(space.prolongation));
    this.rows = computed ?? basisOfTable(space.prolongation);
    this.probing = probingOf(galerkinPattern(system, space));
    const cells = new Uint32Array(2 * fields.length);
    const z = upload(cells);
    for (const [column, colour] of this.probing.colours.entries()) cells[2 * column] = colour;
    this.buffers = { basis: upload(this.rows.words), z, colours: upload(cells) };
    this.restriction = restriction(columns, computed ? this.buffers.basis : upload(columns.words), this.probing);
    const sampled = sampling && basisOfTable(sampling);
    this.sampling = sampled && restriction(sampled, upload(sampled.words));
  }

  linearize(at: Linearization): Projection {
    const { equations, assembler, vectors } = this.fine;
    equations.linearize(at);
    // Nearly every linearisation is restricted and factored, so both come with the next readback.
    this.sendForRestriction(at.residual);
    const values = this.probe();
    const own = assembler.linearizations;
    const demandLatest = (): void => {
      if (assembler.linearizations !== own)
        throw new Error("The projection was used after a later one had replaced it.");
    };
    const images = new CoarseImages((v) => this.sendForImage(v));
    return {
      galerkin: async (): Promise<SparseMatrix> => {
        demandLatest();
        return { ...this.probing.pattern, width: this.space.fields.length, values: await values() };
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
    pool.produce(out, (buffer) => this.spread(NONE, start, buffer));
  }

  prolongToVector(z: Float64Array, out: Vector): void {
    const { queue, states, vectors } = this.fine;
    const { buffer, offset } = vectors.target(out);
    queue.write(this.buffers.z, 0, z);
    states.pool.borrow((first) => {
      this.spread(NONE, undefined, first);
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
    this.sampling?.release();
  }

  /** out = P0 z, or the sum of the functions of a colour. */
  private spread(colour: number, base: GPUBuffer | undefined, out: GPUBuffer): void {
    const { queue, unknowns } = this.fine;
    const { basis, z, colours } = this.buffers;
    const buffers = { ...unknowns.buffers, basis, coarse: colour === NONE ? z : colours, base: base ?? z, out };
    const parameters = [0, unknowns.count, colour, Number(base !== undefined), ...this.rows.parameters];
    queue.dispatch(this.kernels.prolong, buffers, Math.ceil(unknowns.count / GROUP), parameters);
  }

  private sendForRestriction(r: State): Pending<Float64Array> {
    const { pool } = this.fine.states;
    const pending = this.restricted.get(pool.contentOf(r)) ?? this.restriction.of(pool.bufferOf(r));
    this.restricted.set(pool.contentOf(r), pending);
    return pending;
  }

  private withTwoBuffers<T>(use: (x: GPUBuffer, image: GPUBuffer) => T): T {
    const { pool } = this.fine.states;
    return pool.borrow((x) => pool.borrow((image) => use(x, image)));
  }

  private probe(): Pending<Float64Array> {
    return this.withTwoBuffers((x, image) =>
      this.restriction.probe((colour) => {
        this.spread(colour, undefined, x);
        this.fine.assembler.multiply(x, image);
        return image;
      }),
    );
  }

  private sendForImage(v: Vector): Pending<Float64Array> {
    const { states, vectors, assembler } = this.fine;
    const { buffer, offset } = vectors.span(v);
    return this.withTwoBuffers((x, image) => {
      states.pass("fromVector", { second: buffer, out: x, offset });
      assembler.multiply(x, image);
      return this.restriction.of(image);
    });
  }
}
