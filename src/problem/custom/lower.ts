import { InputError } from "../../common/errors.js";
import { quote, suggest } from "../../common/suggest.js";
import { describeFormula } from "../../formula/compile.js";
import { CORNERS } from "../../mesh/mesh.js";
import { SHAPE_DIMENSION } from "../../mesh/shapes.js";
import { nodeGraph } from "../connectivity.js";
import type { Layout } from "../layout.js";
import type { Geometry, Model } from "../model.js";
import type { Sampler } from "../sites.js";
import { type PutValue, putInto } from "../system.js";
import type { Rewrite } from "../term.js";
import { equalWeights } from "../weights.js";
import { coupledNodes, readUserFunction, toCallback, type UserFunction } from "./callback.js";
import { estimateDimension } from "./dimension.js";
import { Kernels } from "./kernels.js";
import { readIndices } from "./schema.js";
import type { SystemSpec } from "./spec.js";

/** Values of one field, at some nodes or at all. */
interface Assignment {
  readonly field: number;
  readonly nodes?: Int32Array;
  readonly sample: Sampler;
}

function fieldIndex(key: string, name: string, fields: readonly string[]): number {
  if (!fields.includes(name)) throw new InputError(`${key}: unknown field ${quote(name)}. ${suggest(name, fields)}`);
  return fields.indexOf(name);
}

function assign(assignments: readonly Assignment[], layout: Layout, put: PutValue, rewrite?: Rewrite): void {
  for (const { field, nodes, sample } of assignments) {
    const values = sample(rewrite);
    for (let k = 0; k < values.length; k++) put(layout.unknown(nodes ? nodes[k] : k, field), values[k]);
  }
}

function drawnCells(
  { cells, nodeCount }: SystemSpec,
  { coordinates, axes, builder: { layout } }: Kernels,
): Geometry | undefined {
  if (!cells) return undefined;
  const { shape } = cells;
  const dimension = SHAPE_DIMENSION[shape];
  if (!coordinates || axes !== dimension)
    throw new InputError(`cells: a ${shape} needs ${dimension} "coordinates" per node.`);
  const nodes = readIndices("cells.nodes", cells.nodes, nodeCount, CORNERS[shape]);
  const mesh = { dimension, coordinates, blocks: [{ shape, nodes }], groups: [] };
  return {
    mesh,
    location: "node",
    valuesOf: (u, field) => layout.extract(u, field),
    insert: (values, field, u) => layout.insert(values, field, u),
    weights: () => equalWeights(nodeCount),
    flows: () => ({}),
  };
}

function checkCovered({ fields }: SystemSpec, kernels: Kernels, fixed: Uint8Array, user?: UserFunction): void {
  const { covered, builder } = kernels;
  const inPattern = (i: number): boolean => user !== undefined && user.pattern.starts[i + 1] > user.pattern.starts[i];
  const bare = covered.findIndex((flag, i) => !flag && !fixed[i] && !inPattern(i));
  if (bare < 0) return;
  const unknown = `${fields[builder.layout.fieldOf[bare]]} at node ${builder.layout.nodeOf(bare)}`;
  throw new InputError(
    `${unknown} has no equation. Give it ${user ? "a row of the pattern" : "a residual"}, or list it in "fixed".`,
  );
}

/** Lowers a checked system to a model that is ready to evaluate. */
export function lowerSystem(spec: SystemSpec): Model {
  const { nodeCount, fields } = spec;
  const kernels = new Kernels(spec);
  const { builder, coordinates } = kernels;
  const { layout } = builder;
  for (const [k, elements] of (spec.elements ?? []).entries()) kernels.add(`elements[${k + 1}]`, elements);
  const user = readUserFunction(spec);

  const guesses = Object.entries(spec.initial ?? {}).map(([name, given]) => ({
    field: fieldIndex("initial", name, fields),
    sample: kernels.sampler(`initial.${name}`, given),
  }));
  const fixed = new Uint8Array(layout.size);
  const held = (spec.fixed ?? []).map((given, k) => {
    const key = `fixed[${k + 1}]`;
    const [field, nodes] = [fieldIndex(key, given.field, fields), readIndices(`${key}.nodes`, given.nodes, nodeCount)];
    for (const node of nodes) fixed[layout.unknown(node, field)] = 1;
    return { field, nodes, sample: kernels.sampler(`${key}.value`, given.value, nodes) };
  });
  checkCovered(spec, kernels, fixed, user);

  const graph = nodeGraph(nodeCount, [...builder.sets, ...(user ? [coupledNodes(user.pattern, layout)] : [])]);
  const callback = user && toCallback(user, { graph, layout });
  const dimension = kernels.axes || estimateDimension(graph);
  builder.refresh(false);
  return {
    system: { fields, nodeCount, layout, sets: builder.sets, callback, graph, fixed, coordinates, dimension },
    geometry: drawnCells(spec, kernels),
    inputs: kernels.inputs,
    builder,
    initial(): Float64Array {
      const u = new Float64Array(layout.size);
      assign(guesses, layout, putInto(u));
      return u;
    },
    boundaryValues: (put, rewrite) => assign(held, layout, put, rewrite),
    imposeBoundary: (u) => assign(held, layout, putInto(u)),
    describe: (field) =>
      [...kernels.formulas[field].map(describeFormula), ...(user ? ["the residual function"] : [])].join(" and "),
  };
}
