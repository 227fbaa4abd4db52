import type { State, Totals } from "../../backends/backend.js";
import { largest } from "../../common/numbers.js";
import { Barriers } from "../../problem/domain/barriers.js";
import { hasEdges, type NegativeBase, touchesEdge, worstNegativeBase } from "../../problem/domain/edges.js";
import { type Crossing, type Division, findCrossing, signedDivisors } from "../../problem/domain/poles.js";
import { PoleSmoothing } from "../../problem/domain/smoothing.js";
import { isLinear } from "../../problem/linearity.js";
import type { Model } from "../../problem/model.js";
import { isNearLaplacian } from "../../problem/physics/diffusion.js";
import { slopeSizes, termSizes } from "../../problem/rounding.js";
import { cellDimensionOf } from "../../problem/system.js";
import type { Noise } from "../../solver/references.js";
import type { Workspace } from "../../solver/workspace.js";

/** What the host can tell from a model's formulas, which no back end sees. A state is read only if it matters. */
export class Traits {
  readonly isLinear: boolean;
  private readonly made: { barriers?: Barriers; smoothing?: PoleSmoothing } = {};
  private readonly divisions: readonly Division[];

  constructor(
    private readonly model: Model,
    private readonly space: Workspace,
  ) {
    this.isLinear = isLinear(model.system);
    this.divisions = model.builder.sources
      .map((source, k) => ({ ...source, set: model.builder.sets[k], divisors: signedDivisors(source) }))
      .filter(({ divisors }) => divisors.length > 0);
  }

  get barriers(): Barriers {
    this.made.barriers ??= new Barriers(this.divisions);
    return this.made.barriers;
  }

  get smoothing(): PoleSmoothing {
    this.made.smoothing ??= new PoleSmoothing(this.divisions);
    return this.made.smoothing;
  }

  /** Whether no mode can hide from the preconditioner, at a state of those extents. */
  isBenign([{ min, max }]: readonly Totals[]): boolean {
    const { physics, geometry, system } = this.model;
    if (!system.lattice || system.pins?.length) return false;
    return Boolean(physics && geometry?.mesh.box && isNearLaplacian(physics.laws(), geometry.mesh.box, [min, max]));
  }

  async crossing(from: State, to: State): Promise<Crossing | undefined> {
    if (this.divisions.length === 0) return undefined;
    const [before, after] = [await this.space.states.read(from), await this.space.states.read(to)];
    const found = this.divisions.flatMap((division) => findCrossing(division, before, after) ?? []);
    return found.find(({ straddled }) => straddled) ?? found[0];
  }

  async touchesEdge(u: State): Promise<boolean> {
    const sources = this.model.builder.sources.filter(hasEdges);
    const values = sources.length > 0 && (await this.space.states.read(u));
    return values && sources.some((source) => touchesEdge(source, values));
  }

  async negativeBase(u: State): Promise<NegativeBase | undefined> {
    const { builder, inputs } = this.model;
    const values = await this.space.states.read(u);
    const found = builder.sources.flatMap((source) => worstNegativeBase(source, inputs, values) ?? []);
    return found.sort((a, b) => b.share - a.share)[0];
  }

  /** Per field, the peak of numbers by row. A rank knows only its own rows, so the back end finds it. */
  private peaksOf(rows: Float64Array): Promise<Float64Array> {
    const { space } = this;
    return space.scope(() => {
      const state = space.state();
      space.states.write(rows, state);
      space.states.map("if(free and size < 1e150, size, 0)", { size: state }, state);
      return space.peaks(state);
    });
  }

  async noise(u: State): Promise<Noise[]> {
    const { system } = this.model;
    if (system.callback) return [];
    const values = await this.space.states.read(u);
    const terms = await this.peaksOf(termSizes(system, values));
    const noises: Noise[] = [];
    for (const field of system.fields.keys()) {
      const slopes = await this.peaksOf(slopeSizes(system, values, field));
      // A constraint has no terms but those of the field that it constrains, however small that is.
      const counts = (equation: number): boolean => slopes[equation] > 0 && !system.roles?.[equation].isMultiplier;
      const size = 1 / largest(slopes.map((slope, equation) => (counts(equation) ? slope / terms[equation] : 0)));
      // The slowest mode of a diffusion is about h^2 times as stiff as a row, and that of a transport h times.
      const order = system.roles?.[field].isHyperbolic ? 1 : 2;
      noises.push({ size, error: Number.EPSILON * size * system.nodeCount ** (order / cellDimensionOf(system)) });
    }
    return noises;
  }
}
