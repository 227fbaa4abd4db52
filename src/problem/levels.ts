import { InputError } from "../common/errors.js";
import type { Definition } from "./definition.js";
import type { Layout } from "./layout.js";

/** A field whose level is set by its `mean`. One of its unknowns is held, which makes the Jacobian regular. */
export interface Level {
  readonly field: number;
  readonly mean: number;
  readonly unknown: number;
  /** What that unknown is held at. */
  held: number;
  /** Of the input that is a uniform source of the field: the multiplier of the constraint on its mean. */
  readonly sourceIndex: number;
}

/** Marks the unknowns that are held in `fixed`. */
export function holdLevels(definition: Definition, layout: Layout, fixed: Uint8Array): Level[] {
  return definition.unknowns.flatMap(({ name, fields, mean }) => {
    if (mean === undefined) return [];
    const free = fields.filter((field) => !definition.equations[field].rules.some(({ kind }) => kind === "value"));
    if (free.length === 0)
      throw new InputError(`equations.${name}.mean: a boundary value already fixes the level of ${name}. Keep one.`);
    return free.map((field) => {
      const unknown = layout.fieldOf.indexOf(field);
      fixed[unknown] = 1;
      return { field, mean, unknown, held: mean, sourceIndex: definition.inputs.uniformSourceIndex(field) };
    });
  });
}

export function imposeLevels(levels: readonly Level[], u: Float64Array): void {
  for (const { unknown, held } of levels) u[unknown] = held;
}
