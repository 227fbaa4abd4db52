// The part of the public interface that is the same in a page and in Node.
export type { Device } from "./backends/devices.js";
export { BackendError, InputError } from "./common/errors.js";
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
export { ConvergenceError, type Report, type Snapshot, type Solution } from "./run/report.js";
