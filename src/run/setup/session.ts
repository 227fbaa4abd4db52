import type { Backend, BackendInfo, BackendName, BackendOptions, State } from "../../backends/backend.js";
import { BackendError } from "../../common/errors.js";
import { once } from "../../common/once.js";
import { chooseCoarseSpace } from "../../decomposition/choose-space.js";
import { HIGH_CONTRAST, hasHighContrast, type Magnitudes } from "../../decomposition/contrast.js";
import type { SparseMatrix } from "../../linalg/sparse.js";
import { withHomotopyTerms } from "../../problem/homotopy.js";
import { formulationOf, type Model } from "../../problem/model.js";
import { sampleDiffusion } from "../../problem/physics/diffusion.js";
import type { Formulation } from "../../problem/system.js";
import { CoarseLevel } from "../../solver/coarse/level.js";
import { Conditioning } from "../../solver/conditioning.js";
import { Driver, type Start } from "../../solver/driver.js";
import { METHOD_DEFINITIONS } from "../../solver/methods/index.js";
import type { Controls } from "../../solver/outcome.js";
import { References } from "../../solver/references.js";
import type { Verdict } from "../../solver/verdict.js";
import { Workspace } from "../../solver/workspace.js";
import { type Attempt, type Form, isDirect, type Placement, placementOf } from "../escalation/policy.js";
import type { Settings } from "../options.js";
import { totalWork } from "../reporting/device-work.js";
import type { Journal } from "../reporting/journal.js";
import { firstScales } from "./first-scales.js";
import { LastResort } from "./last-resort.js";
import { enlarge, type Plan } from "./plan.js";
import { backendOptionsOf, type Request } from "./request.js";
import { Traits } from "./traits.js";

/** Each form of the equations has a back end of its own, which takes as much memory as the first. */
const MOST_OPEN = 2;

/** A model on a back end, for any number of solves. A state's handle stays valid when the back end changes. */
export class Session {
  readonly settings: Settings;
  readonly journal: Journal;
  readonly space: Workspace;
  readonly traits: Traits;
  readonly direct: LastResort;
  readonly conditioning: Conditioning;
  readonly references: References;
  /** In a time step, the states at the times of `inputs.past`. */
  past: readonly State[] = [];
  private readonly backendOptions: BackendOptions;
  private readonly plain: Formulation;
  private readonly formulations: Readonly<Record<Form, () => Formulation>> = {
    plain: () => this.plain,
    eased: once(() => this.traits.barriers.addTo(withHomotopyTerms(this.plain))),
    smoothed: once(() => this.traits.smoothing.applyTo(this.formulations.eased())),
  };
  private formulation: Formulation;
  private readonly opened = new Map<Formulation, Backend>();
  private readonly closed: BackendInfo[] = [];
  private levels = new WeakMap<Backend, CoarseLevel>();
  /** The states' numbers, by index, while no back end holds them. */
  private parked?: Float64Array[] = [];

  constructor(
    readonly model: Model,
    public plan: Plan,
    request: Request,
    public placement: Placement,
  ) {
    this.settings = request.settings;
    this.journal = request.journal;
    this.backendOptions = backendOptionsOf(request);
    this.space = new Workspace(
      model.system.fields.length,
      request.clock,
      model.system.roles,
      firstScales(model.system),
    );
    this.formulation = this.plain = formulationOf(model);
    this.traits = new Traits(model, this.space);
    this.direct = new LastResort(model.system);
    this.conditioning = new Conditioning(this.space, (extents) => this.traits.isBenign(extents));
    this.references = new References(this.space.fields, (u) => this.traits.noise(u));
  }

  /** Makes a state of the values, whether or not a back end is open yet. */
  adopt(values: Float64Array): State {
    const state = this.space.state();
    if (this.parked) this.parked[state.index] = values;
    else this.space.states.write(values, state);
    return state;
  }

  /** For output. As `States.read`, but a run that is stopped before it has a back end has only its first guess. */
  async read(state: State): Promise<Float64Array> {
    return this.parked ? this.plan.share.complete(await this.readHeld(state)) : this.space.states.read(state);
  }

  /** The same, but right only where this process holds it. */
  async readHeld(state: State): Promise<Float64Array> {
    const { parked, space } = this;
    return parked ? (parked[state.index] ?? parked[0]) : (space.states.readHeld?.(state) ?? space.states.read(state));
  }

  /** To be called when the parameters or the time have changed. */
  async update(): Promise<void> {
    const { parked, past } = this;
    if (parked) this.plain.update(past.map(({ index }) => parked[index]));
    else await this.space.backend.equations.update(past);
  }

  /** Opens the back end in use, if need be, for that form of the equations. */
  async moveTo(placement: Placement, form: Form = "plain"): Promise<void> {
    const { space, opened, placement: before } = this;
    const { backends, widened, offDevice, remedies } = placement;
    const formulation = this.formulations[form]();
    const taken = remedies.filter((remedy) => !before.remedies.includes(remedy));
    const enlarges = taken.includes("larger subdomains");
    const stays =
      backends[0] === before.backends[0] && widened === before.widened && offDevice === before.offDevice && !enlarges;
    this.placement = placementOf(placement);
    if (taken.includes("better coarse space")) [this.plan.coarse, this.levels] = [undefined, new WeakMap()];
    if (stays && !this.parked && opened.get(formulation) === space.attached) return;
    space.clock.enter("setup");
    this.parked ??= await this.readAll();
    if (!stays || (!opened.has(formulation) && opened.size >= MOST_OPEN)) await this.close();
    if (enlarges) this.plan = enlarge(this.plan, this.model.system, this.settings);
    this.formulation = formulation;
    const { plan } = this;
    const { name, hardware } = backends[0];
    const options: BackendOptions = {
      ...this.backendOptions,
      ...(hardware && { adapter: hardware, hardwareOnly: true }),
      precision: widened ? "float64" : undefined,
    };
    await plan.share.together(async () => {
      if (!opened.has(formulation))
        opened.set(formulation, await plan.share.open(offDevice ? "cpu" : name, formulation, options));
    });
    space.attached = opened.get(formulation);
    space.backend.setScaling(space.scaling);
    this.parked.forEach((values, index) => void space.states.write(values, { index }));
    this.parked = undefined;
  }

  /**
   * What a lost device alone held becomes undefined. The host has every first guess and every answer, so that costs
   * only the solve in progress.
   */
  private async readAll(): Promise<Float64Array[]> {
    const { states, statesInUse, backend } = this.space;
    const lost = (error: unknown): Float64Array => {
      if (!(error instanceof BackendError)) throw error;
      return new Float64Array(backend.unknowns).fill(Number.NaN);
    };
    const all: Float64Array[] = [];
    while (all.length < statesInUse) all.push((await states.read({ index: all.length }).catch(lost)).slice());
    return all;
  }

  /** Another back end for the present equations, which is the caller's to dispose of. */
  openAside(name: BackendName): Promise<Backend> {
    return this.plan.share.open(name, this.formulation, this.backendOptions);
  }

  /** Of the back end in use, with the device's work in all. One that is stopped while it opens has only its name. */
  info(): BackendInfo {
    const info = this.space.attached?.info() ?? { backend: this.placement.backends[0].name, precision: "float64" };
    const all = [...this.closed, ...[...this.opened.values()].map((backend) => backend.info())];
    const gpu = this.placement.offDevice && this.closed.findLast(({ backend }) => backend !== "cpu");
    const onCpu = [
      "float64 residuals",
      isDirect(this.placement) ? "direct solve" : "local solves",
      "Krylov vectors",
      "coarse problem",
    ];
    const own = gpu ? { ...gpu, ...info, backend: gpu.backend, onCpu } : info;
    return own.device ? { ...own, device: totalWork(all) } : own;
  }

  /**
   * Makes the coarse space, if one is due, from the operator at u. Returns whether it found a high contrast, if asked.
   */
  async prepareCoarseSpace(u: State, watchContrast: boolean): Promise<boolean> {
    const { plan, space, settings } = this;
    const { system, physics } = this.model;
    if (plan.coarse || settings.levels === 1) return false;
    return space.scope(async () => {
      const measured = once(() => space.measure(u));
      const magnitudes: Magnitudes = async (unknowns) => space.states.pick((await measured()).magnitude, unknowns);
      const jacobian = (): Promise<SparseMatrix> => space.backend.equations.jacobian(u);
      const diffusion = physics && (await sampleDiffusion(physics, plan.share.portion, () => this.readHeld(u)));
      const richer = this.placement.remedies.includes("better coarse space");
      plan.coarse = await chooseCoarseSpace(system, { ...plan, magnitudes, jacobian, diffusion, richer });
      return watchContrast && ((diffusion?.contrast ?? 1) > HIGH_CONTRAST || hasHighContrast(system, magnitudes));
    });
  }

  async coarseLevel(): Promise<CoarseLevel | undefined> {
    const { space, levels } = this;
    const { coarse, paper } = this.plan;
    if (coarse && coarse.fields.length > 0 && !levels.has(space.backend))
      levels.set(
        space.backend,
        new CoarseLevel(space, await space.backend.useCoarseSpace(coarse), coarse.fields, paper),
      );
    return levels.get(space.backend);
  }

  /** Runs a method's outer iteration, under the run's settings but for `changes`. */
  async iterate(
    { method, levels }: Pick<Attempt, "method" | "levels">,
    changes: Partial<Controls>,
    start: Start,
  ): Promise<Verdict> {
    const { space, settings, plan, journal, conditioning, references } = this;
    const controls = { ...settings, relaxation: settings.relaxation ?? plan.relaxation, ...changes };
    const listener = journal.listener((state) => this.read(state));
    const direct = isDirect(this.placement) ? this.direct.solver : undefined;
    const definition = direct?.method ?? METHOD_DEFINITIONS[method];
    const level = levels === 2 && !direct ? await this.coarseLevel() : undefined;
    conditioning.begin([space.backend, definition, level]);
    return space.scope(() =>
      new Driver({ space, level, conditioning, references, listener }, definition, controls).run(start),
    );
  }

  async close(): Promise<void> {
    const backends = [...this.opened.values()];
    this.closed.push(...backends.map((backend) => backend.info()));
    // The next back end may need their memory.
    this.opened.clear();
    this.space.attached = undefined;
    for (const backend of backends) await backend.dispose();
  }
}
