import type { Backend, CoarseTransfers, LocalRequest, State } from "../../backends/backend.js";
import { BackendError } from "../../common/errors.js";
import { peakOf } from "../../common/numbers.js";
import type { Vector } from "../../linalg/vector-space.js";
import type { Session } from "../setup/session.js";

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

interface Side extends Pick<Backend, "states" | "equations" | "subdomains" | "vectors"> {
  readonly transfers?: CoarseTransfers;
}

async function compareWork(session: Session, u: State, device: Side, cpu: Side): Promise<void> {
  const { space, model, plan } = session;
  const { fixed, layout } = model.system;
  const scales = space.scaling.fields;
  const [rough, out, at] = [space.state(), space.state(), space.linearizationAt(space.state())];
  const pair = ({ vectors }: Side): Vector[] => [0, 1].map((k) => vectors.vector(space.vectorsInUse + k));
  const scaled = async ({ states }: Side, state: State): Promise<Float64Array> =>
    (await states.read(state)).map((value, i) => value / scales[layout.fieldOf[i]]);
  const compare = async (
    what: string,
    work: (side: Side, vectors: Vector[]) => Promise<Float64Array>,
  ): Promise<void> => {
    const actual = (await work(device, pair(device))).slice();
    if (isNonsense(actual, await work(cpu, pair(cpu))))
      throw new BackendError(`the device returned nonsense: its ${what} disagree with the CPU's`);
  };
  /** `work` takes the rough vector, and writes the other. */
  const compareVectors = (
    what: string,
    work: (side: Side, v: Vector, w: Vector) => void | Promise<void>,
  ): Promise<void> =>
    compare(what, async (side, [v, w]) => {
      side.states.toVector(rough, 1, v);
      await work(side, v, w);
      await side.states.fromVector(w, 1, out);
      return scaled(side, out);
    });

  const noise = Float64Array.from(fixed, (isFixed, i) => (isFixed ? 0 : scales[layout.fieldOf[i]] * scatter(i)));
  const near = (await space.states.read(u)).map((value, i) => value + ROUGHNESS * noise[i]);
  for (const { states } of [device, cpu]) {
    states.write(noise, rough);
    states.write(near, at.state);
  }
  await compareVectors("vector sums", ({ vectors }, v, w) => vectors.combine([3, -1], [v, v], w));
  await compare("inner products", ({ vectors }, [v, w]) => vectors.dots([v, w], v, w));
  await compare("residuals", ({ equations, states }) => {
    equations.linearize(at);
    return states.read(at.residual);
  });
  const { error: backward } = await cpu.equations.backwardError(at);
  if (device.transfers && plan.coarse) {
    const z = Float64Array.from(plan.coarse.fields, (field, k) => scales[field] * scatter(k));
    await compare("coarse products", ({ transfers }, [v]) => (transfers as CoarseTransfers).linearize(at).product(v));
    await compareVectors("prolongations", ({ transfers }, _, w) => transfers?.prolongToVector(z, w));
  }
  const solve = async (side: Side): Promise<Float64Array> => {
    await side.subdomains.solve(at.state, LINEAR, out);
    return scaled(side, out);
  };
  if (!(Number.isFinite(backward) && peakOf(await solve(cpu)) <= AMPLIFICATION * backward)) return;
  await compare("local solves", solve);
  await compareVectors("local products", ({ subdomains }, v, w) => subdomains.product(v, w));
}

/**
 * Repeats each kind of a GPU's work near u on the CPU, to tell a broken device from a hard problem, and throws if the
 * two disagree. It voids local factors and projections.
 */
export async function auditDevice(session: Session, u: State): Promise<void> {
  const { space, plan } = session;
  const transfers = (await session.coarseLevel())?.transfers;
  const cpu = await plan.share
    .together(() => session.openAside("cpu"))
    .catch((error: unknown) => {
      // A problem can be too large for the CPU and still fit a GPU.
      if (!(error instanceof BackendError)) throw error;
    });
  if (!cpu) return;
  try {
    // A scale may be that of an iterate that ran away, which would roughen u out of range. A field's own size will not
    // do instead, as it may be mere rounding.
    space.rescale(
      (await space.peaks(u)).map((peak, field) => Math.max(peak, Math.min(space.scaling.fields[field], 1))),
    );
    cpu.setScaling(space.scaling);
    const own = transfers && plan.coarse && (await cpu.useCoarseSpace(plan.coarse));
    await space.scope(() => compareWork(session, u, { ...space.backend, transfers }, { ...cpu, transfers: own }));
  } finally {
    await cpu.dispose();
  }
}
