import { positionOf } from "../mesh/geometry.js";
import type { Mesh } from "../mesh/mesh.js";
import type { Points } from "../mesh/points.js";
import type { SystemBuilder } from "./builder.js";
import type { Inputs } from "./inputs.js";
import type { Level } from "./levels.js";
import type { NodeSet } from "./node-set.js";
import type { Outputs } from "./outputs.js";
import type { Physics } from "./physics/physics.js";
import type { Runs } from "./runs.js";
import type { Formulation, PutValue, System } from "./system.js";
import type { Rewrite } from "./term.js";
import type { Weights } from "./weights.js";

/** Per named boundary and field, the total inflow. */
export type Flows = Record<string, Record<string, number>>;

/** Where a System's unknowns lie on a mesh. */
export interface Geometry {
  readonly mesh: Mesh;
  readonly location: "node" | "cell";
  /** A field's value at each node of the mesh, or in each cell; or at least those of some of the System's `nodes`. */
  valuesOf(u: Float64Array, field: number, nodes?: Runs): Float64Array;
  /** Which of those values belong to some of the System's nodes, unless they are numbered alike. */
  placesOf?(nodes: NodeSet): Runs;
  /** Writes such values into a state. */
  insert(values: ArrayLike<number>, field: number, u: Float64Array): void;
  weights(): Weights;
  /** Each process needs u only where it holds it, as for `outputs`. */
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
  /** The first guess, or the state at the start, without boundary values. It may be right only at `nodes`. */
  initial(nodes?: Runs): Float64Array;
  /** Gives the present boundary values, or what `rewrite` makes of their formulas, such as their slopes. */
  boundaryValues(put: PutValue, rewrite?: Rewrite): void;
  /** Writes them into the fixed unknowns. */
  imposeBoundary(u: Float64Array): void;
  /** The formulas of a field's equation, for messages. */
  describe(field: number): string;
  /** For a steady problem on a box, the same problem on that many cells. */
  readonly rediscretise?: (cells: readonly number[]) => Promise<Model>;
}

/** The model's own equations. In a time step, their data depend on the one or two states of `inputs.past`. */
export function formulationOf(model: Model): Formulation {
  const { system, builder, inputs, boundaryValues } = model;
  return {
    system,
    boundaryValues,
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

export function describePlace(points: Pick<System, "coordinates" | "ticks" | "dimension">, node: number): string {
  return points.ticks || points.coordinates ? describePosition(positionOf(points as Points, node)) : `node ${node}`;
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
