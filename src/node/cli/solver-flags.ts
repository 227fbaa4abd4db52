import type { Command } from "commander";
import { InputError } from "../../common/errors.js";
import { quote } from "../../common/suggest.js";
import type { SolverSettings } from "../../problem/problem.js";
import { BACKENDS, METHODS, SETTINGS } from "../../problem/schema.js";
import { validate } from "../../problem/validation.js";
import { numberOrText, readAssignment } from "./flag-values.js";

type Setting = keyof SolverSettings;

/** The settings as commander hands them over. */
export type SolverFlags = { readonly [Name in Setting]?: string | boolean };

/** Each setting's placeholder, if it takes a value, and its help. */
const HELP: Readonly<Record<Setting, readonly [string, string]>> = {
  backend: ["<name>", `${BACKENDS.join(", ")} (default: auto)`],
  adapter: ["<name>", "part of a WebGPU adapter's name; see `raspen devices`"],
  gpuMemory: ["<GB>", "the most memory to take on a GPU (default: 4)"],
  method: ["<name>", `${METHODS.join(", ")} (default: raspen)`],
  levels: ["<n>", "2 with a coarse correction (default), or 1"],
  strategy: ["<name>", "adaptive (default), or paper: the method as printed"],
  subdomains: ["<n>", "a count, or blocks of a box such as 4x4"],
  overlap: ["<n>", "layers of unknowns added around each subdomain; 0.5 adds one on one side"],
  tolerance: ["<error>", "the relative error allowed in each field (default: 1e-8)"],
  maxIterations: ["<n>", "the most outer steps of one nonlinear solve"],
  threads: ["<n>", "threads of the cpu back end (default: one per core)"],
  relaxation: ["<factor>", "the step length of the methods ras and as"],
  lineSearch: ["", "let outer steps be shortened (the default, except under --strategy paper)"],
  coarse: ["<name>", "galerkin (default) or rediscretised, under --strategy paper"],
  continuation: [
    "<name=a,b,...>",
    "solve for each value of a parameter in turn; or with name=a..b, follow the solutions through folds",
  ],
};

const NAMES = Object.keys(HELP) as Setting[];

function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Adds a flag for every solver setting but those that the command decides itself. */
export function addSolverFlags(command: Command, except: readonly Setting[] = []): Command {
  for (const name of NAMES.filter((setting) => !except.includes(setting))) {
    const [placeholder, help] = HELP[name];
    command.option(`${flagOf(name)} ${placeholder}`.trim(), help);
    if (name === "lineSearch") command.option("--no-line-search", "take whole outer steps, and try no recovery");
  }
  return command;
}

/** Reads "beta=0,0.1,1" or "lambda=4..7". */
function readContinuation(flag: string, text: string): SolverSettings["continuation"] {
  const examples = "beta=0,0.1,1 or lambda=4..7";
  const isRange = text.includes("..");
  // In 0...5 the third dot could belong to either number.
  if (isRange && (text.includes(",") || text.indexOf("..") !== text.lastIndexOf("..")))
    throw new InputError(`${flag} must look like ${examples}, not ${quote(text)}.`);
  const { name: parameter, values } = readAssignment(flag, text, examples, isRange ? ".." : ",");
  return isRange ? { parameter, from: values[0], to: values[1] } : { parameter, values };
}

function readValue(name: Setting, given: string | boolean): unknown {
  if (typeof given === "boolean" || name === "adapter") return given;
  if (name !== "continuation") return numberOrText(given);
  return readContinuation(flagOf(name), given);
}

/** The settings that the flags give, checked. */
export function readSolverFlags(flags: SolverFlags): SolverSettings {
  const entries = NAMES.flatMap((name) => {
    const given = flags[name];
    if (given === undefined) return [];
    const value = readValue(name, given);
    validate(SETTINGS[name], value, flagOf(name));
    return [[name, value]];
  });
  return Object.fromEntries(entries);
}

/** If a message opens with an option that a flag gave, the same message opening with the flag. */
export function blameFlag(message: string, flags: object): string | undefined {
  const name = /^\w+(?=[: ])/.exec(message)?.[0];
  return name !== undefined && Object.hasOwn(flags, name) ? flagOf(name) + message.slice(name.length) : undefined;
}
