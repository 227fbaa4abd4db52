import type { MeshFields } from "../mesh/fields.js";

/** All that a solve gives on a mesh. */
export interface Results extends MeshFields {
  readonly derived?: MeshFields["fields"];
  /** The vector unknown that is a solid's displacement. */
  readonly displacement?: string;
}

/** A field with its components gathered. A matrix's go by rows. */
export interface Quantity {
  readonly name: string;
  /** 0 for a scalar, 1 for a vector and 2 for a matrix. */
  readonly rank: 0 | 1 | 2;
  readonly components: readonly Float64Array[];
}

const SHAPES = [["x"], ["x", "y"], ["x", "y", "z"]].flatMap((axes) => [
  { rank: 1 as const, suffixes: axes },
  { rank: 2 as const, suffixes: axes.flatMap((row) => axes.map((column) => row + column)) },
]);

/** The unknowns, and then the derived fields. */
export function allFields<Field>(from: {
  readonly fields: Readonly<Record<string, Field>>;
  readonly derived?: Readonly<Record<string, Field>>;
}): Record<string, Field> {
  return { ...from.fields, ...from.derived };
}

/** Gathers `u.x` and `u.y` into `u`. Fields that make up no whole vector or matrix stay scalars under their own names. */
export function quantitiesOf(fields: MeshFields["fields"]): Quantity[] {
  const families = new Map<string, string[]>();
  for (const name of Object.keys(fields)) {
    const stem = name.replace(/\.[xyz]{1,2}$/, "");
    families.set(stem, [...(families.get(stem) ?? []), name]);
  }
  return [...families].flatMap(([name, members]): Quantity[] => {
    const shape = SHAPES.find(
      ({ suffixes }) =>
        suffixes.length === members.length && suffixes.every((suffix) => members.includes(`${name}.${suffix}`)),
    );
    if (!shape) return members.map((member) => ({ name: member, rank: 0, components: [fields[member].values] }));
    return [{ name, rank: shape.rank, components: shape.suffixes.map((suffix) => fields[`${name}.${suffix}`].values) }];
  });
}

/** A vector's length, or a matrix's Frobenius norm. */
export function normOf({ components }: Quantity): Float64Array {
  return components[0].map((_, i) => components.reduce((norm, values) => Math.hypot(norm, values[i]), 0));
}
