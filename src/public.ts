// The part of the public interface that is the same in a page and in Node.
export type { Device } from "./backends/devices.js";
export { BackendError, InputError } from "./common/errors.js";
export { checkJacobian, type JacobianCheck } from "./problem/custom/check-jacobian.js";
export type { ElementSpec, FixedValues, NodeValues, SparsityPattern, SystemSpec } from "./problem/custom/spec.js";
export type {
  BackendChoice,
  BoundaryRule,
  CoefficientSpec,
  Equation,
  FormulaText,
  MeshSpec,
  Method,
  Problem,
  SolverSettings,
} from "./problem/problem.js";
export { parseProblem } from "./problem/problem-file.js";
export type { Progress, SolveOptions } from "./run/options.js";
export { ConvergenceError, type Report, type Snapshot, type Solution } from "./run/reporting/report.js";
export { probe, toCsv, toPng, toSeriesCsv, toSeriesSvg, toVtu } from "./run/reporting/results.js";
export { loadSolution, type SavedSolution, saveSolution } from "./run/reporting/saved-solution.js";
