import { describePlace, type Model } from "../../problem/model.js";
import { extremes, type Physics } from "../../problem/physics/physics.js";
import {
  type Finding,
  type Findings,
  findOvershoot,
  obeysMaximumPrinciple,
  surveyField,
} from "../../problem/physics/resolution.js";

function rounded(value: number, digits = 2): number {
  return Number(value.toPrecision(digits));
}

/** Each is given the field's name, the finding's size, and its place and time. */
const WORDING: Readonly<Record<keyof Findings, (name: string, size: number, where: string) => string>> = {
  peclet: (name, size, where) =>
    Number.isFinite(size)
      ? `${name} is under-resolved: its cell Peclet number is ${rounded(size)} at ${where}. Above 2 the centred flux ` +
        `oscillates and can misplace a front. Make the cells there ${Math.ceil(size / 2)} times smaller, or ` +
        `use scheme = "fv" and write the flux as drift(${name}, v, D), or with upwind(a, v).`
      : `${name} is under-resolved: nothing diffuses it at ${where}, so its cell Peclet number is infinite. The centred ` +
        'flux oscillates and can misplace a front. Use scheme = "fv" and take what is carried from upstream, by upwind(a, v).',
  conductivity: (name, size, where) =>
    `${name} is under-resolved: its conductivity changes ${size < 1e12 ? `${rounded(size)}-fold` : "by many decades"} ` +
    `within half a cell at ${where}, which can hold a front back. Use scheme = "fv" and take the conductivity ` +
    "from upstream, as in upwind(K, g) * g where g drives the flow, or refine the mesh there until the answer settles.",
  tangential: (name, size, where) =>
    `The flux of ${name} depends on slopes along a face, which "fv" cannot see: it drops up to ${rounded(100 * size)}% ` +
    `of the largest flux, at ${where}. Use scheme = "fem".`,
};

/** Watches the answers of a run for signs that they are the scheme's and not the equation's. */
export class SchemeNotes {
  private readonly worst = new Map<string, { size: number; text: string }>();
  /** Of the fields that obey a maximum principle, the extremes of their data so far. */
  private readonly bounds = new Map<number, number[]>();

  /** `initial` is the state that a run in time starts from. */
  constructor(
    private readonly model: Model,
    private readonly physics: Physics,
    initial?: Float64Array,
  ) {
    for (const field of model.system.fields.keys())
      if (obeysMaximumPrinciple(physics.laws(), field) && !model.builder.bounds?.isBounded(field))
        this.bounds.set(field, extremes(initial ? [this.valuesOf(initial, field)] : []));
  }

  private valuesOf(u: Float64Array, field: number): Float64Array {
    const { layout } = this.model.system;
    return layout.fieldCount === 1 ? u : layout.extract(u, field);
  }

  /** To be called at each time that is solved for. */
  followBoundary(): void {
    for (const [field, bounds] of this.bounds)
      this.bounds.set(field, extremes([bounds.filter(Number.isFinite), ...this.physics.boundaryValues(field)]));
  }

  survey(u: Float64Array, time?: number): void {
    const when = time === undefined ? "" : `, t = ${rounded(time, 6)}`;
    for (const [field, name] of this.model.system.fields.entries()) {
      const values = (this.model.system.roles?.[field].vector ?? [field]).map((own) => this.valuesOf(u, own));
      const findings = Object.entries(surveyField(this.physics, field, u, values));
      for (const [kind, finding] of findings as [keyof Findings, Finding | undefined][])
        if (finding && finding.size > (this.worst.get(kind + field)?.size ?? 0))
          this.worst.set(kind + field, { ...finding, text: WORDING[kind](name, finding.size, finding.place + when) });
    }
  }

  /** An overshoot that has faded by the end is not held against the answer. */
  private overshoot(u: Float64Array, field: number, bounds: readonly number[]): string[] {
    const { system } = this.model;
    const values = this.valuesOf(u, field);
    const value = findOvershoot(values, bounds);
    if (value === undefined) return [];
    const [low, high] = bounds.map((bound) => rounded(bound, 6));
    return [
      `${system.fields[field]} overshoots: it is ${rounded(value, 6)} at ${describePlace(system, values.indexOf(value))}, ` +
        `but its equation keeps it between ${low} and ${high}. Refine the mesh there, to resolve the layer.`,
    ];
  }

  /** The notes, given the last answer. */
  conclude(u: Float64Array, time?: number): string[] {
    this.followBoundary();
    this.survey(u, time);
    const overshoots = [...this.bounds].flatMap(([field, bounds]) => this.overshoot(u, field, bounds));
    return [...[...this.worst.values()].map(({ text }) => text), ...overshoots];
  }
}
