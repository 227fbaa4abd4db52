import type { Pattern } from "../../linalg/sparse.js";
import { elementCount } from "../../problem/elements.js";
import { elementsTouching } from "../../problem/node-set.js";
import { type System, unknownPattern } from "../../problem/system.js";
import type { Host } from "../array-backend.js";
import { SystemUnits } from "../float32/system-units.js";
import type { Evaluate } from "../reference/equations.js";
import type { Device } from "./device.js";
import { ElementBatches } from "./element-batches.js";

export const EPSILON = 2 ** -23;

/** F near a state u, as F64(u) + (F32(u + c) - F32(u)): float32's error then spoils only the correction c. */
export class DeviceEquations {
  /** The rounding error of each row, as of the last Jacobian. */
  readonly noise: Float64Array;
  private readonly sets: readonly ElementBatches[];
  private readonly everything: readonly Int32Array[];
  private readonly pattern: Pattern;
  private readonly units: SystemUnits;
  private readonly exact: Float64Array;
  private readonly rounded: Float64Array;
  private dataIsStale = true;

  constructor(
    device: Device,
    private readonly system: System,
    private readonly host: Host,
  ) {
    this.sets = system.sets.map((set) => new ElementBatches(device, set, system.layout));
    this.everything = system.sets.map((set) => Int32Array.from({ length: elementCount(set) }, (_, e) => e));
    this.units = new SystemUnits(
      system,
      this.sets.map(({ kernels }) => kernels),
    );
    this.pattern = unknownPattern(system);
    this.exact = host.allocate();
    this.rounded = new Float64Array(this.exact.length);
    this.noise = new Float64Array(this.exact.length);
  }

  refresh(): void {
    this.dataIsStale = true;
  }

  /** Makes u the state that evaluations start from. */
  centre(u: Float64Array, scales: Float64Array): void {
    const { units, rounded } = this;
    if (this.dataIsStale) units.measureData();
    this.dataIsStale = false;
    units.measureState(Float64Array.from(units.sampled, (unknown) => u[unknown]));
    const numbers = units.choose(scales);
    const unit = (exponent: number): number => (Number.isFinite(exponent) ? 2 ** exponent : 1);
    rounded.fill(0);
    this.sets.forEach((set, k) => {
      set.units = {
        fields: scales,
        rows: units.rows.map(unit),
        data: units.data[k].map(unit),
        // gpu.js takes no empty array.
        numbers: numbers[k].length > 0 ? numbers[k] : new Float32Array(1),
      };
      set.add(u, this.everything[k], rounded);
    });
    this.host.residual(u, this.exact);
  }

  /** An evaluator that is right in the rows of the nodes that `wanted` flags, or in all rows. */
  evaluator(wanted?: Uint8Array): Evaluate {
    const { system, sets, exact, rounded, noise } = this;
    const elements = wanted ? system.sets.map((set) => elementsTouching(set, wanted)) : this.everything;
    return (state, residual, values) => {
      const linear = values && { pattern: this.pattern, values: values.fill(0), sizes: noise.fill(0) };
      residual.fill(0);
      for (const [k, set] of sets.entries()) set.add(state, elements[k], residual, linear);
      for (let i = 0; i < residual.length; i++) residual[i] = exact[i] + (residual[i] - rounded[i]);
      if (linear) for (let i = 0; i < noise.length; i++) noise[i] *= EPSILON;
    };
  }
}
