import * as v from "valibot";
import { InputError } from "../../common/errors.js";
import { checkSize } from "../../common/limits.js";
import { CORNERS } from "../../mesh/mesh.js";
import { checkNames } from "../names.js";
import { SETTINGS } from "../schema.js";
import {
  callback,
  choice,
  finite,
  formula,
  list,
  named,
  numbers,
  table,
  text,
  validate,
  whole,
} from "../validation.js";
import type { SystemSpec } from "./spec.js";

const MOST_CORNERS = 64;

const nodeValues = v.lazy((input) => (typeof input === "object" ? numbers : formula));

const elements = table(
  { residuals: named(formula) },
  { corners: list(text, 1, MOST_CORNERS), nodes: numbers, data: named(numbers), formulas: named(formula) },
);

const system = table(
  { nodeCount: whole(1), fields: list(text, 1) },
  {
    coordinates: numbers,
    cells: table({ shape: choice(Object.keys(CORNERS).filter((shape) => shape !== "point")), nodes: numbers }),
    parameters: named(finite),
    initial: named(nodeValues),
    fixed: list(table({ field: text, nodes: numbers, value: nodeValues })),
    elements: list(elements),
    residual: callback,
    pattern: table({ starts: numbers, columns: numbers }),
    jacobian: callback,
    solver: table({}, SETTINGS),
  },
);

/** Checks the shape of a system. Its indices and formulas are checked when it is lowered. */
export function checkSystem(spec: SystemSpec): void {
  validate(system, spec, "the system");
  const { nodeCount, fields, coordinates, residual } = spec;
  checkSize("nodeCount", nodeCount, fields.length);
  checkNames([
    ["fields", fields],
    ["parameters", Object.keys(spec.parameters ?? {})],
  ]);
  if (coordinates && ![1, 2, 3].includes(coordinates.length / nodeCount))
    throw new InputError(
      `coordinates has ${coordinates.length} numbers, but needs 1, 2 or 3 for each of the ${nodeCount} nodes.`,
    );
  if (!residual && !spec.elements?.length)
    throw new InputError('the system needs "elements", or a "residual" function.');
  if (residual && !spec.pattern)
    throw new InputError('residual needs a "pattern", to say which unknowns each equation reads.');
  if (!residual && (spec.pattern || spec.jacobian))
    throw new InputError(
      `${spec.jacobian ? "jacobian" : "pattern"} needs a "residual" function. Elements are differentiated for you.`,
    );
}

/** Copies a list of indices below `bound`, which come in groups of `width`. */
export function readIndices(key: string, given: ArrayLike<number>, bound: number, width = 1): Int32Array {
  if (given.length % width !== 0)
    throw new InputError(`${key} has ${given.length} numbers, which is not a multiple of ${width} corners.`);
  const indices = Int32Array.from(given);
  const bad = indices.findIndex((index, k) => index !== given[k] || index < 0 || index >= bound);
  if (bad < 0) return indices;
  throw new InputError(`${key} holds ${given[bad]} at index ${bad}, but takes whole numbers from 0 to ${bound - 1}.`);
}

/** Copies a column of `count` numbers, one per `what`. */
export function readColumn(key: string, given: ArrayLike<number>, count: number, what: string): Float64Array {
  if (given.length !== count)
    throw new InputError(`${key} has ${given.length} numbers, but needs ${count}: one per ${what}.`);
  return Float64Array.from(given);
}
