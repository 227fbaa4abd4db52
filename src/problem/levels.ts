import { InputError } from "../common/errors.js";
import { peakOf } from "../common/numbers.js";
import { tangent } from "../formula/derivative.js";
import { reactionsAt } from "./assemble.js";
import type { SystemBuilder } from "./builder.js";
import type { Definition } from "./definition.js";
import type { Model } from "./model.js";
import type { FieldRole, PutValue } from "./system.js";
import type { Rewrite } from "./term.js";

/** A field whose level is set by its `mean`. One of its unknowns is held, which makes the Jacobian regular. */
export interface Level {
  readonly field: number;
  readonly mean: number;
  /** Whether the problem gave none. */
  readonly isAssumed: boolean;
  readonly unknown: number;
  /** What that unknown is held at. */
  held: number;
  /** Of the input that is a uniform source of the field: the multiplier of the constraint on its mean. */
  readonly sourceIndex: number;
}

/** A sum of slopes below this share of their sizes is rounding. */
const CANCELLED = 1e-10;

/** Whether a field may turn out to have its level set by a mean, and so needs a uniform source. */
export function mayHaveMean({ unknowns, equations }: Definition, field: number): boolean {
  return (
    equations[field].flux.text === "0" ||
    unknowns.some(({ fields, mean }) => mean !== undefined && fields.includes(field))
  );
}

/** Whether no free equation sees a shift of a field, as with the pressure of an enclosed flow. */
function isLevelFree({ sources, layout }: SystemBuilder, fixed: Uint8Array, field: number): boolean {
  const [state, sums, sizes] = [0, 1, 2].map(() => new Float64Array(layout.size));
  for (const { term, residuals } of sources) {
    const { graph, slots } = term;
    const own = slots.flatMap((slot, k) => (slot.field === field ? [graph.leaf("unknown", k)] : []));
    const slopes = tangent(graph, residuals, new Map(own.map((unknown) => [unknown, graph.one])));
    term.addToUnknowns(slopes, sums, { state });
    term.addToUnknowns(
      slopes.map((slope) => graph.apply("abs", slope)),
      sizes,
      { state },
    );
  }
  const largest = peakOf(sizes);
  return largest > 0 && sums.every((sum, row) => fixed[row] || Math.abs(sum) <= CANCELLED * largest);
}

/** Marks the unknowns that are held in `fixed`. A multiplier whose level is free has a mean of 0 unless it is given one. */
export function holdLevels(
  definition: Definition,
  builder: SystemBuilder,
  roles: readonly FieldRole[],
  fixed: Uint8Array,
): Level[] {
  return definition.unknowns.flatMap(({ name, fields, mean: given }) => {
    const free = fields.filter((field) => !definition.equations[field].rules.some(({ kind }) => kind === "value"));
    if (given !== undefined && free.length === 0)
      throw new InputError(`equations.${name}.mean: a boundary value already fixes the level of ${name}. Keep one.`);
    const needsOne = (field: number): boolean =>
      roles[field].isMultiplier && mayHaveMean(definition, field) && isLevelFree(builder, fixed, field);
    return (given === undefined ? free.filter(needsOne) : free).map((field) => {
      const [unknown, mean] = [builder.layout.fieldOf.indexOf(field), given ?? 0];
      fixed[unknown] = 1;
      const sourceIndex = definition.inputs.uniformSourceIndex(field);
      return { field, mean, isAssumed: given === undefined, unknown, held: mean, sourceIndex };
    });
  });
}

/** No formula gives a level, so a `rewrite` leaves nothing of it. */
export function levelValues(levels: readonly Level[], put: PutValue, rewrite?: Rewrite): void {
  for (const { unknown, held } of rewrite ? [] : levels) put(unknown, held);
}

/** For each level, a number that the owner of its held unknown gives. */
export function atHeldUnknowns({ builder, levels = [] }: Model, numberAt: (unknown: number) => number): Float64Array {
  const { portion, layout } = builder;
  return portion.sum(
    Float64Array.from(levels, ({ unknown }) => (portion.owned.has(layout.nodeOf(unknown)) ? numberAt(unknown) : 0)),
  );
}

/** F in the rows of the held unknowns, which no back end finds. */
export function heldResiduals(model: Model, u: Float64Array): Float64Array {
  const reactions = reactionsAt(
    model.builder,
    Int32Array.from(model.levels ?? [], ({ unknown }) => unknown),
  )(u);
  return atHeldUnknowns(model, (unknown) => reactions.get(unknown) ?? 0);
}
