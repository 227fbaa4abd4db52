import * as v from "valibot";
import { LIMITS } from "../common/limits.js";
import type { BackendChoice, Method, Problem } from "./problem.js";
import {
  choice,
  finite,
  formula,
  isTable,
  list,
  named,
  numbers,
  positive,
  table,
  text,
  validate,
  value,
  whole,
} from "./validation.js";

export const BACKENDS: readonly BackendChoice[] = ["auto", "webgpu", "gpujs", "cpu", "reference"];
export const METHODS: readonly Method[] = ["raspen", "aspin", "aspen", "ras", "as", "newton"];

const has = (input: unknown, key: string): boolean => isTable(input) && input[key] !== undefined;

const isCounts = (input: unknown): boolean =>
  typeof input === "string"
    ? /^[1-9]\d*([xX×][1-9]\d*){0,2}$/.test(input)
    : [input].flat().length > 0 && [input].flat().every((n) => Number.isInteger(n) && Number(n) > 0);

export const SETTINGS: Readonly<Record<string, v.GenericSchema>> = {
  backend: choice(BACKENDS),
  adapter: text,
  gpuMemory: positive,
  method: choice(METHODS),
  levels: choice([1, 2]),
  strategy: choice(["adaptive", "paper"]),
  subdomains: value('a count above 0, or blocks such as "4x4"', isCounts),
  overlap: whole(0, 1000),
  tolerance: value("a number between 0 and 1", (input) => typeof input === "number" && input > 0 && input < 1),
  maxIterations: whole(0),
  threads: whole(1, 256),
  relaxation: positive,
  lineSearch: value("true or false", (input) => typeof input === "boolean"),
  coarse: choice(["galerkin", "rediscretised"]),
  continuation: table({ parameter: text, values: list(finite, 1) }),
};

const scheme = choice(["fem", "fv"]);
const boxKeys = { size: list(positive, 1, 3), cells: list(whole(1), 1, 3) };
const origin = list(finite, 1, 3);

const mesh = v.lazy((input) =>
  has(input, "file")
    ? v.pipe(
        table({ file: text }, { ...boxKeys, origin, scheme }),
        v.check(
          (given) => !["size", "cells", "origin"].some((key) => has(given, key)),
          "takes a file or a box, not both.",
        ),
      )
    : table(boxKeys, { origin, scheme, file: text }),
);

const coefficient = v.lazy((input) => {
  if (!isTable(input)) return formula;
  if (has(input, "file")) return table({ file: text }, { keyword: text });
  if (has(input, "values")) return table({ values: numbers });
  return table({ regions: named(formula) }, { default: formula, file: text, values: numbers });
});

const isGroup = (input: unknown): boolean => typeof input === "string" || Number.isInteger(input);

const rule = v.pipe(
  table(
    {},
    {
      on: value("a name, a number or a list of them", (input) => [input].flat().every(isGroup)),
      where: formula,
      value: formula,
      inflow: formula,
    },
  ),
  v.check((given) => has(given, "on") || has(given, "where"), 'needs "on" or "where", to say where it holds.'),
  v.check((given) => has(given, "value") !== has(given, "inflow"), 'needs exactly one of "value" and "inflow".'),
);

const equation = table(
  { flux: formula },
  { source: formula, storage: formula, initial: formula, boundary: list(rule) },
);

const problem = table(
  { mesh, equations: named(equation) },
  {
    parameters: named(finite),
    coefficients: named(coefficient),
    formulas: named(formula),
    time: table({ end: positive, steps: whole(1, LIMITS.timeSteps) }),
    solver: table({}, SETTINGS),
  },
);

/** In a file the settings go by their flags' names: `max-iterations` is `maxIterations`. */
function withLibraryNames(input: unknown): unknown {
  if (!isTable(input) || !isTable(input.solver)) return input;
  const rename = (key: string): string => key.replace(/[-_](\w)/g, (_, letter: string) => letter.toUpperCase());
  const entries = Object.entries(input.solver).map(([key, setting]) => [
    Object.hasOwn(SETTINGS, rename(key)) ? rename(key) : key,
    setting,
  ]);
  return { ...input, solver: Object.fromEntries(entries) };
}

/** Checks the shape of a problem. Its formulas and groups are checked when it is discretised. */
export function checkProblem(input: unknown): Problem {
  const renamed = withLibraryNames(input);
  validate(problem, renamed, "the problem");
  return renamed as Problem;
}

/** Reads "4x4", [4, 4] or 16 as a list. */
export function readCounts(counts: number | string | readonly number[]): number[] {
  return typeof counts === "string" ? counts.split(/[xX×]/).map(Number) : [counts].flat();
}
