import { BackendError } from "../common/errors.js";
import { peakOf } from "../common/numbers.js";
import type { Vector } from "../linalg/vector-space.js";
import type { System } from "../problem/system.js";
import type { ArrayBackend } from "./array-backend.js";
import type { BackendOptions, LocalRequest } from "./backend.js";
import type { Communicator } from "./communicator.js";

const LINEAR: LocalRequest = { gluing: "restricted", tolerance: 0, maxSteps: 0, jacobians: "start", reuse: false };
/** The state is roughened by this share of its scale, so that its residual is no mere rounding and no slope is 0. */
const ROUGHNESS = 0.01;
/** Where local solves amplify a residual more than this, float32 may honestly differ from the CPU. */
const AMPLIFICATION = 1e4;

/** An even spread over (0, 1], with no pattern that a mesh could share. */
function scatter(i: number): number {
  return 1 - ((i * i * Math.SQRT2) % 1);
}

/** Rounding on a hard problem can spoil a few subdomains, but it neither spoils most of them nor makes NaN. */
function isNonsense(actual: Float64Array, expected: Float64Array): boolean {
  const peak = peakOf(expected);
  if (!Number.isFinite(peak)) return false;
  let [large, wrong] = [0, 0];
  for (let i = 0; i < expected.length; i++) {
    const size = Math.max(Math.abs(expected[i]), 0.01 * peak);
    if (size > 0.01 * peak) large++;
    if (Math.abs(actual[i] - expected[i]) > 0.1 * size) wrong++;
  }
  return !Number.isFinite(peakOf(actual)) || wrong > large / 2;
}

/** Repeats each kind of a device's work on the CPU, to tell a broken device from a hard problem. */
class Audit {
  scales!: Float64Array;
  coarseFields?: Int32Array;
  private arrays?: Float64Array[];

  constructor(
    private readonly system: System,
    private readonly device: ArrayBackend,
    private readonly base: ArrayBackend,
    private readonly fillGhosts: BackendOptions["fillGhosts"],
  ) {}

  async run(u: Float64Array, ranks: Communicator): Promise<void> {
    const { system, scales, coarseFields, device } = this;
    this.arrays ??= [0, 1, 2].map(() => device.host.allocate());
    const [state, rough, out] = this.arrays;
    const { fieldOf } = system.layout;
    const scaled = (values: Float64Array): Float64Array => values.map((value, i) => value / scales[fieldOf[i]]);
    const upload = ({ vectors }: ArrayBackend): Vector[] => {
      vectors.upload(rough, 1, vectors.vector(0));
      return [vectors.vector(0), vectors.vector(1)];
    };
    const download = async ({ vectors }: ArrayBackend): Promise<Float64Array> => {
      await vectors.download(vectors.vector(1), 1, out);
      return scaled(out);
    };
    for (let i = 0; i < system.layout.size; i++)
      state[i] = u[i] + (system.fixed[i] ? 0 : ROUGHNESS * scales[fieldOf[i]] * scatter(i));
    this.fillGhosts?.(state);
    device.host.linearize(state, out, rough, coarseFields !== undefined);
    const [backward] = ranks.max(Float64Array.of(peakOf(out.map((residual, i) => residual && residual / rough[i]))));
    for (let i = 0; i < rough.length; i++) rough[i] = (state[i] - u[i]) / ROUGHNESS;

    await this.compare("vector sums", (side) => {
      const [v, result] = upload(side);
      side.vectors.combine([3, -1], [v, v], result);
      return download(side);
    });
    await this.compare("inner products", ({ vectors }) =>
      vectors.dots([vectors.vector(0), vectors.vector(1)], vectors.vector(0), vectors.vector(1)),
    );
    if (coarseFields) {
      await this.compare("coarse products", (side) => side.subdomains.coarseProduct(upload(side)[0]));
      const z = Float64Array.from(coarseFields, (field, k) => scales[field] * scatter(k));
      await this.compare("prolongations", (side) => {
        side.subdomains.prolong(z, side.vectors.vector(1));
        return download(side);
      });
    }
    const solve = async ({ subdomains }: ArrayBackend): Promise<Float64Array> => {
      await subdomains.solve(state, LINEAR, out);
      return scaled(out);
    };
    const expected = await solve(this.base);
    const [largest] = ranks.max(Float64Array.of(peakOf(expected)));
    if (!(Number.isFinite(backward) && largest <= AMPLIFICATION * backward)) return;
    this.judge("local solves", await solve(device), expected);
    await this.compare("local products", async (side) => {
      const [v, result] = upload(side);
      await side.subdomains.product(v, result);
      return download(side);
    });
  }

  private async compare(what: string, work: (side: ArrayBackend) => Promise<Float64Array>): Promise<void> {
    const actual = (await work(this.device)).slice();
    this.judge(what, actual, await work(this.base));
  }

  private judge(what: string, actual: Float64Array, expected: Float64Array): void {
    if (isNonsense(actual, expected))
      throw new BackendError(`the device returned nonsense: its ${what} disagree with the CPU's`);
  }
}

/** Gives a GPU back end its `audit`. `base` is the CPU back end that it wraps. */
export function audited(
  system: System,
  device: ArrayBackend,
  base: ArrayBackend,
  { fillGhosts }: BackendOptions,
): ArrayBackend {
  const audit = new Audit(system, device, base, fillGhosts);
  return {
    ...device,
    audit: (u, ranks) => audit.run(u, ranks),
    setScaling(scaling): void {
      device.setScaling(scaling);
      audit.scales = scaling.fields;
    },
    setCoarseSpace(prolongation, fields): void {
      device.setCoarseSpace(prolongation, fields);
      audit.coarseFields = fields;
    },
  };
}
