import type { Mesh } from "../mesh/mesh.js";
import type { SystemBuilder } from "./builder.js";
import type { Inputs } from "./inputs.js";
import type { Level } from "./levels.js";
import type { Outputs } from "./outputs.js";
import type { Physics } from "./physics/physics.js";
import type { Formulation, System } from "./system.js";
import type { Rewrite } from "./term.js";

/** Per named boundary and field, the total inflow. */
export type Flows = Record<string, Record<string, number>>;

/** Where a System's unknowns lie on a mesh. */
export interface Geometry {
  readonly mesh: Mesh;
  readonly location: "node" | "cell";
  /** A field's value at each node of the mesh, or in each cell. */
  valuesOf(u: Float64Array, field: number): Float64Array;
  /** Writes such values into a state. */
  insert(values: ArrayLike<number>, field: number, u: Float64Array): void;
  /** The measure that each of those values stands for in an integral. */
  weights(): Float64Array;
  flows(u: Float64Array): Flows;
  readonly outputs?: Outputs;
  /** In `fv`, a field's boundary value at the lower or upper end of a 1D box, if it has one there. */
  endValue?(field: number, end: 0 | 1): number | undefined;
}

/** A discretised problem: its System, and what the solver's callers need to know beyond it. */
export interface Model {
  readonly system: System;
  readonly geometry?: Geometry;
  /** Absent from a system that was given as a scheme, with no equations. */
  readonly physics?: Physics;
  /** Where the System numbers the nodes anew: the user's mesh, and the System's number for each of its nodes. */
  readonly asGiven?: { readonly mesh: Mesh; readonly placeOf: Int32Array };
  /** The fields with a `mean`. */
  readonly levels?: readonly Level[];
  readonly inputs: Inputs;
  readonly builder: SystemBuilder;
  /** The first guess, or the state at the start, without boundary values. */
  initial(): Float64Array;
  /** Writes the boundary values, at the present inputs, into the fixed unknowns. */
  imposeBoundary(u: Float64Array): void;
  /** Writes what `rewrite` makes of the boundary values' formulas, such as their slopes, into the same places. */
  sampleBoundary(rewrite: Rewrite, out: Float64Array): void;
  /** The formulas of a field's equation, for messages. */
  describe(field: number): string;
  /** For a steady problem on a box, the same problem on that many cells. */
  readonly rediscretise?: (cells: readonly number[]) => Promise<Model>;
}

/** The model's own equations. In a time step, their data depend on the one or two states of `inputs.past`. */
export function formulationOf(model: Model): Formulation {
  const { system, builder, inputs, imposeBoundary } = model;
  return {
    system,
    imposeBoundary,
    update([previous, earlier]): void {
      const { values, previousIndex, past } = inputs;
      if (past.length > 1) {
        values[previousIndex] = past[1].time;
        builder.blendLoads(earlier, past[1].weight);
      }
      if (past.length > 0) values[previousIndex] = past[0].time;
      builder.refresh(true, previous);
    },
  };
}

/** Where the user's fields have their values. */
export function pointsOf({
  system,
  geometry,
  asGiven,
}: Pick<Model, "system" | "geometry" | "asGiven">): Pick<System, "coordinates" | "dimension"> {
  return asGiven?.mesh ?? (geometry?.location === "node" ? geometry.mesh : system);
}

export function describePosition(position: ArrayLike<number>): string {
  const numbers = Array.from(position, (x) => Number(x.toPrecision(5)));
  return `(${["x", "y", "z"].slice(0, numbers.length).join(", ")}) = (${numbers.join(", ")})`;
}

export function describePlace(
  { coordinates, dimension }: Pick<System, "coordinates" | "dimension">,
  node: number,
): string {
  return coordinates
    ? describePosition(coordinates.subarray(node * dimension, (node + 1) * dimension))
    : `node ${node}`;
}

/** Says where an unknown is, and which formula is undefined there or else which equation it belongs to. */
export function describeUnknown(model: Model, u: Float64Array, unknown: number): string {
  const { layout, fields } = model.system;
  const [node, field] = [layout.nodeOf(unknown), layout.fieldOf[unknown]];
  const explanation = model.builder.explainUndefined(u, node);
  const state = `${fields[field]} = ${Number(u[unknown].toPrecision(5))}`;
  const subject = explanation ? `: ${explanation}` : `, in ${model.describe(field)}`;
  return `at ${describePlace(model.system, node)}, where ${state}${subject}`;
}
