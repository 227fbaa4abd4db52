import { dirname, resolve } from "node:path";
import type { Command } from "commander";
import { InputError, within } from "../../common/errors.js";
import { checkSize, LIMITS } from "../../common/limits.js";
import { quote } from "../../common/suggest.js";
import { Inputs } from "../../problem/inputs.js";
import type { MeshSpec, Problem } from "../../problem/problem.js";
import { parseProblem } from "../../problem/problem-file.js";
import { readCounts } from "../../problem/schema.js";
import { readInput } from "../files.js";
import { collect, readAssignment } from "./flag-values.js";
import { blameFlag, type SolverFlags } from "./solver-flags.js";

export interface ProblemFlags {
  readonly cells?: string;
  readonly set?: readonly string[];
}

/** A problem file with the flags applied. */
interface LoadedProblem {
  readonly problem: Problem;
  /** The folder that the problem's paths start from. */
  readonly directory: string;
  /** The problem file and every file that it names. */
  readonly inputs: readonly string[];
}

/** Adds the flags that change the problem. */
export function addProblemFlags(command: Command): Command {
  return command
    .option("--cells <counts>", "replace the box's cells, such as 256x256")
    .option("--set <name=value>", "replace a parameter; may repeat", collect);
}

function withCells({ mesh, equations }: Problem, text: string): MeshSpec {
  if (!mesh.size) throw new InputError("--cells is for a box, and this problem has a mesh file.");
  const cells = readCounts(text);
  if (cells.length !== mesh.size.length || !cells.every((count) => Number.isInteger(count) && count > 0)) {
    const example = mesh.size.map(() => 64).join("x");
    throw new InputError(
      `--cells must be a count above 0 for each axis of the box, such as ${example}, not ${quote(text)}.`,
    );
  }
  checkSize(
    "--cells",
    cells.reduce((product, count) => product * (count + 1), 1),
    Object.keys(equations).length,
  );
  return { ...mesh, cells };
}

function withParameter({ parameters }: Problem, text: string): Problem["parameters"] {
  const { name, values } = readAssignment("--set", text, "beta=0.1");
  within("--set", () => new Inputs(parameters).indexOf(name));
  if (values.length > 1)
    throw new InputError(
      `--set takes one number, with a decimal point, not ${quote(text)}. For a series use --continuation.`,
    );
  return { ...parameters, [name]: values[0] };
}

export async function loadProblem(file: string, { cells, set = [] }: ProblemFlags): Promise<LoadedProblem> {
  const bytes = await readInput(file, ".", LIMITS.problemFileBytes);
  const problem = within(file, () => parseProblem(bytes));
  if (cells !== undefined) problem.mesh = withCells(problem, cells);
  for (const text of set) problem.parameters = withParameter(problem, text);
  const directory = dirname(file);
  const named = [problem.mesh, ...Object.values({ ...problem.coefficients, ...problem.tables })].flatMap((spec) =>
    typeof spec === "object" && "file" in spec && spec.file !== undefined ? [resolve(directory, spec.file)] : [],
  );
  return { problem, directory, inputs: [file, ...named] };
}

/** Runs library code on a loaded problem, and makes its InputErrors name the flag or else the file that is at fault. */
export async function blaming<T>(file: string, flags: SolverFlags, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(blameFlag(error.message, flags) ?? `${file}: ${error.message}`);
  }
}
