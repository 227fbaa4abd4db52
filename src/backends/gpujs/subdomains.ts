import type { Decomposition } from "../../decomposition/decomposition.js";
import type { Vector } from "../../linalg/vector-space.js";
import type { System } from "../../problem/system.js";
import type { ArrayBackend, LocalOutcome, Subdomains } from "../array-backend.js";
import type { Gluing, LocalRequest } from "../backend.js";
import { PlainSubdomains } from "../reference/subdomains.js";
import type { PlainVectors } from "../reference/vectors.js";
import { BlockProducts } from "./block-products.js";
import type { Device } from "./device.js";
import type { DeviceEquations } from "./equations.js";

/** The reference back end's local Newton solves, with their elements and their products on the device. */
export class GpuJsSubdomains extends PlainSubdomains implements Subdomains {
  private readonly products: Partial<Record<Gluing, BlockProducts>> = {};
  private readonly staging: Float64Array;
  /** Blocks are formed at the first product, as a line search or a fixed-point method asks for none. */
  private formed = false;

  constructor(
    private readonly device: Device,
    private readonly system: System,
    parts: Decomposition,
    private readonly equations: DeviceEquations,
    private readonly base: ArrayBackend,
    vectors: PlainVectors,
  ) {
    super(system, parts, (wanted) => equations.evaluator(wanted), base.host, vectors, equations.noise);
    this.staging = base.host.allocate();
  }

  override async solve(u: Float64Array, request: LocalRequest, out: Float64Array): Promise<LocalOutcome> {
    this.formed = false;
    this.equations.centre(u, this.scaling.fields);
    return super.solve(u, request, out);
  }

  override product(v: Vector, out: Vector): void {
    const { products, gluing, vectors } = this;
    products[gluing] ??= new BlockProducts(
      this.device,
      this.locals.map(({ matrix }) => matrix),
      gluing,
      this.system.layout.fieldOf,
    );
    if (!this.formed) products[gluing].form(this.scaling.fields);
    this.formed = true;
    products[gluing].apply(vectors.values(v), this.scaling.fields, vectors.values(out));
  }

  coarseProduct(v: Vector): Promise<Float64Array> {
    const { base, staging } = this;
    staging.set(this.vectors.values(v));
    base.vectors.upload(staging, 1, base.vectors.vector(0));
    return base.subdomains.coarseProduct(base.vectors.vector(0));
  }

  prolong(z: Float64Array, out: Vector): void {
    this.base.host.prolong(z, undefined, this.staging);
    this.vectors.values(out).set(this.staging);
  }
}
