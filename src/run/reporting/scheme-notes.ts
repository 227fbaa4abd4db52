import { describePlace, type Model } from "../../problem/model.js";
import { extremes, extremesIn, type Physics } from "../../problem/physics/physics.js";
import {
  type Finding,
  type Findings,
  findOvershoot,
  obeysMaximumPrinciple,
  surveyField,
} from "../../problem/physics/resolution.js";
import { extremesAcross } from "../../problem/portion.js";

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
        this.bounds.set(field, initial ? this.rangeOf(initial, field) : extremes([]));
  }

  private valuesOf(u: Float64Array, field: number): Float64Array {
    const { layout, portion } = this.model.builder;
    return layout.fieldCount === 1 ? u : layout.extract(u, field, portion.owned.runs);
  }

  private rangeOf(u: Float64Array, field: number): number[] {
    const { portion } = this.model.builder;
    return extremesAcross(portion, extremesIn(this.valuesOf(u, field), portion.owned.runs));
  }

  /** To be called at each time that is solved for. */
  followBoundary(): void {
    for (const [field, bounds] of this.bounds)
      this.bounds.set(field, extremes([bounds.filter(Number.isFinite), ...this.physics.boundaryValues(field)]));
  }

  /** Returns each field's range. */
  survey(u: Float64Array, time?: number): number[][] {
    const { system, builder } = this.model;
    const when = time === undefined ? "" : `, t = ${rounded(time, 6)}`;
    const ranges = system.fields.map((_, field) => this.rangeOf(u, field));
    for (const [field, name] of system.fields.entries()) {
      const range = extremes((system.roles?.[field].vector ?? [field]).map((own) => ranges[own]));
      const findings = Object.entries(surveyField(this.physics, field, { state: u, portion: builder.portion }, range));
      for (const [kind, finding] of findings as [keyof Findings, Finding | undefined][])
        if (finding && finding.size > (this.worst.get(kind + field)?.size ?? 0))
          this.worst.set(kind + field, { ...finding, text: WORDING[kind](name, finding.size, finding.place + when) });
    }
    return ranges;
  }

  /** An overshoot that has faded by the end is not held against the answer. */
  private overshoot(u: Float64Array, field: number, range: readonly number[], bounds: readonly number[]): string[] {
    const {
      system,
      builder: { portion },
    } = this.model;
    const value = findOvershoot(range, bounds);
    if (value === undefined) return [];
    const own = this.valuesOf(u, field).findIndex((other, node) => other === value && portion.owned.has(node));
    const [node] = extremesAcross(portion, [own < 0 ? Number.POSITIVE_INFINITY : own, 0]);
    const [low, high] = bounds.map((bound) => rounded(bound, 6));
    return [
      `${system.fields[field]} overshoots: it is ${rounded(value, 6)} at ${describePlace(system, node)}, ` +
        `but its equation keeps it between ${low} and ${high}. Refine the mesh there, to resolve the layer.`,
    ];
  }

  /** The notes, given the last answer. */
  conclude(u: Float64Array, time?: number): string[] {
    this.followBoundary();
    const ranges = this.survey(u, time);
    const overshoots = [...this.bounds].flatMap(([field, bounds]) => this.overshoot(u, field, ranges[field], bounds));
    return [...[...this.worst.values()].map(({ text }) => text), ...overshoots];
  }
}
