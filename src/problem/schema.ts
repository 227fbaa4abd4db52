import * as v from "valibot";
import { LIMITS } from "../common/limits.js";
import { AXES } from "../formula/value.js";
import type { BackendChoice, ContinuationRange, MeshSpec, Method, Problem, TimeSpec } from "./problem.js";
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

const parameterRange = v.pipe(
  table({ parameter: text, from: finite, to: finite }, { values: list(finite, 1) }),
  v.check((given) => !has(given, "values"), 'takes "values" or a range, "from" and "to", but not both.'),
  v.check((given) => {
    const { from, to } = given as ContinuationRange;
    return from !== to && Number.isFinite(to - from);
  }, "needs a range of finite length, with two different ends."),
);
const continuation = v.lazy((input) =>
  has(input, "from") || has(input, "to")
    ? parameterRange
    : table({ parameter: text, values: list(finite, 1) }, { from: finite, to: finite }),
);

export const SETTINGS: Readonly<Record<string, v.GenericSchema>> = {
  backend: choice(BACKENDS),
  adapter: text,
  gpuMemory: positive,
  method: choice(METHODS),
  levels: choice([1, 2]),
  strategy: choice(["adaptive", "paper"]),
  subdomains: value('a count above 0, or blocks such as "4x4"', isCounts),
  overlap: value(
    "0.5, or a whole number from 0 to the limit of 1000",
    (input) => input === 0.5 || (Number.isInteger(input) && Number(input) >= 0 && Number(input) <= 1000),
  ),
  tolerance: value("a number between 0 and 1", (input) => typeof input === "number" && input > 0 && input < 1),
  maxIterations: whole(0),
  threads: whole(1, 256),
  relaxation: positive,
  lineSearch: value("true or false", (input) => typeof input === "boolean"),
  coarse: choice(["galerkin", "rediscretised"]),
  continuation,
};

const scheme = choice(["fem", "fv"]);
const boxKeys = { size: list(positive, 1, 3), cells: list(whole(1), 1, 3) };
const origin = list(finite, 1, 3);
const axis = choice(AXES);
const sections = value("true or false for a Gmsh file", (input) => typeof input === "boolean");
const joinedAxes = v.lazy((input) =>
  Array.isArray(input) ? list(axis) : value('a list of axes for a box, such as ["x", "y"]', (given) => given === false),
);

function lacksJoinedAxis(input: unknown): boolean {
  const { size = [], periodic } = input as MeshSpec;
  return Array.isArray(periodic) && periodic.some((name) => AXES.indexOf(name) >= size.length);
}

const mesh = v.lazy((input) =>
  has(input, "file")
    ? v.pipe(
        table({ file: text }, { ...boxKeys, origin, scheme, periodic: sections }),
        v.check(
          (given) => !["size", "cells", "origin"].some((key) => has(given, key)),
          "takes a file or a box, not both.",
        ),
      )
    : v.pipe(
        table(boxKeys, { origin, scheme, file: text, periodic: joinedAxes }),
        v.check((given) => !lacksJoinedAxis(given), "is periodic along an axis that the box does not have."),
      ),
);

const coefficient = v.lazy((input) => {
  if (!isTable(input)) return formula;
  if (has(input, "file")) return table({ file: text }, { keyword: text });
  if (has(input, "values")) return table({ values: numbers });
  return table({ regions: named(formula) }, { default: formula, file: text, values: numbers });
});

const curve = v.lazy((input) =>
  has(input, "file") ? table({ file: text }) : table({ x: numbers, y: numbers }, { file: text }),
);

const isGroup = (input: unknown): boolean => typeof input === "string" || Number.isInteger(input);
const groups = value("a name, a number or a list of them", (input) => [input].flat().every(isGroup));

const rule = v.pipe(
  table(
    {},
    {
      on: groups,
      component: axis,
      where: formula,
      value: formula,
      inflow: formula,
    },
  ),
  v.check((given) => has(given, "on") || has(given, "where"), 'needs "on" or "where", to say where it holds.'),
  v.check((given) => has(given, "value") !== has(given, "inflow"), 'needs exactly one of "value" and "inflow".'),
);

const terms = { flux: formula, source: formula, storage: formula, energy: formula };

const equation = v.pipe(
  table(
    {},
    {
      ...terms,
      initial: formula,
      boundary: list(rule),
      shape: choice(["scalar", "vector"]),
      order: choice([1, 2]),
      mean: finite,
      lower: formula,
      upper: formula,
    },
  ),
  v.check((given) => Object.keys(terms).some((key) => has(given, key)), 'needs a "flux", a "source" or an "energy".'),
);

const output = v.lazy((input) => (isTable(input) ? table({ integral: formula }, { on: groups }) : formula));

const stepError = value(
  "a number from 1e-10 to 0.1",
  (input) => typeof input === "number" && input >= 1e-10 && input <= 0.1,
);

/** The times that are written must stand clear of each other's rounding. */
export function hasRoom(given: unknown): boolean {
  const { start = 0, end, steps = 1 } = given as TimeSpec;
  return Number.isFinite(end - start) && (end - start) / steps > 1e-11 * Math.max(Math.abs(start), Math.abs(end));
}

const time = v.pipe(
  table(
    { end: finite },
    { start: finite, steps: whole(1, LIMITS.timeSteps), method: choice(["euler", "bdf2"]), tolerance: stepError },
  ),
  v.check(
    (given) => has(given, "steps") || has(given, "tolerance"),
    'needs "steps", for equal steps, or a "tolerance", to have them chosen.',
  ),
  v.check(
    (given) => (given as TimeSpec).end > ((given as TimeSpec).start ?? 0),
    "end must be later than start, which is 0 by default.",
  ),
  v.check(hasRoom, "float64 cannot tell these times apart. Count the time from nearer the start."),
);

const problem = table(
  { mesh, equations: named(equation) },
  {
    parameters: named(finite),
    coefficients: named(coefficient),
    tables: named(curve),
    formulas: named(formula),
    outputs: named(output),
    time,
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
  const checked = renamed as Problem;
  return checked.time ? { ...checked, time: { ...checked.time, steps: checked.time.steps ?? 1 } } : checked;
}

/** Reads "4x4", [4, 4] or 16 as a list. */
export function readCounts(counts: number | string | readonly number[]): number[] {
  return typeof counts === "string" ? counts.split(/[xX×]/).map(Number) : [counts].flat();
}
