#!/usr/bin/env node
import { dirname } from "node:path";
import { parseArgs } from "node:util";
import { InputError } from "../../common/errors.js";
import { parseProblem } from "../../problem/problem-file.js";
import type { SolveOptions } from "../../run/options.js";
import { ConvergenceError, reportOf } from "../../run/report.js";
import { readInput } from "../files.js";
import { solve } from "../index.js";

const names = ["backend", "adapter", "method", "levels", "strategy", "subdomains", "overlap", "tolerance", "max-iterations", "threads", "cells", "set"];
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { json: { type: "boolean" }, ...Object.fromEntries(names.map((name) => [name, { type: "string" }])) },
});
const { json: _json, cells, set, ...flags } = values as Record<string, string>;
try {
  const problem = parseProblem(await readInput(positionals[1]));
  if (cells) problem.mesh.cells = cells.split("x").map(Number);
  if (set) problem.parameters = { ...problem.parameters, [set.split("=")[0]]: Number(set.split("=")[1]) };
  const options: SolveOptions = Object.fromEntries(
    Object.entries(flags).map(([name, text]) => [name.replace("-i", "I"), Number.isNaN(Number(text)) ? text : Number(text)]),
  );
  console.log(JSON.stringify(reportOf(await solve(problem, { ...options, directory: dirname(positionals[1]) }))));
} catch (error) {
  if (error instanceof ConvergenceError) console.log(JSON.stringify(error.report));
  else if (!(error instanceof InputError)) throw error;
  console.error(error.message);
  process.exitCode = error instanceof InputError ? 2 : 1;
}
