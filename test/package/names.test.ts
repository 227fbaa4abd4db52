import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import * as inPage from "../../src/index.js";
import * as inNode from "../../src/node/index.js";
import { ROOT } from "../cli/raspen.js";

// Programs rely on these. A name may be added, but none may go or change.
const VALUES = `BackendError ConvergenceError InputError checkJacobian listDevices loadSolution parseProblem probe
  saveSolution solve solveSystem toCsv toPng toSeriesCsv toSeriesSvg toVtu`.split(/\s+/);
const TYPES = `BackendChoice BoundaryRule CoefficientSpec Device ElementSpec Equation FixedValues FormulaText
  JacobianCheck MeshSpec Method NodeValues Problem Progress Report SavedSolution Snapshot Solution SolveOptions
  SolverSettings SparsityPattern SystemSpec`.split(/\s+/);

test("a page and Node have the same public values", () => {
  expect(Object.keys(inPage).sort()).toEqual(VALUES);
  expect(Object.keys(inNode).sort()).toEqual(VALUES);
});

test("the public names are the listed ones, and each has a doc comment", () => {
  const entry = join(ROOT, "src/index.ts");
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const names = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  const declared = (name) => (name.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(name) : name);
  expect(names.map(({ name }) => name).sort()).toEqual([...VALUES, ...TYPES].sort());
  expect(
    names.filter((name) => declared(name).getDocumentationComment(checker).length === 0).map(({ name }) => name),
  ).toEqual([]);
});
