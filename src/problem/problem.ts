/** A formula, or the number that stands for one. */
export type FormulaText = string | number;

/** A box cut into equal cells, or a Gmsh file. */
export interface MeshSpec {
  /** The box's length along each of its 1 to 3 axes. */
  size?: readonly number[];
  cells?: readonly number[];
  /** The box's lowest corner; zero by default. */
  origin?: readonly number[];
  /** A Gmsh file, in place of a box. */
  file?: string;
  /**
   * Linear finite elements (the default), or finite volumes: the cells of a box, or around the nodes of Gmsh simplices.
   */
  scheme?: "fem" | "fv";
  /** The axes along which a box's opposite sides are joined, or true to honour a Gmsh file's periodic sections. */
  periodic?: boolean | readonly ("x" | "y" | "z")[];
}

/** One number per cell: a formula's mean, a value per Gmsh group, or a value per box cell with x fastest. */
export type CoefficientSpec =
  | FormulaText
  | { regions: Readonly<Record<string, FormulaText>>; default?: FormulaText }
  | { file: string; keyword?: string }
  | { values: ArrayLike<number> };

/** A measured curve, which formulas call by its name: its points with x rising, or a file of two columns. */
export type TableSpec = { x: ArrayLike<number>; y: ArrayLike<number> } | { file: string };

/** Picks a part of the boundary with `on`, `where` or both, and gives it a `value` or an `inflow`. */
export interface BoundaryRule {
  /** A side of a box, a Gmsh group by name or number, "all", or a list of these. */
  on?: string | number | readonly (string | number)[];
  where?: FormulaText;
  /** The one component of a vector that the rule holds for. Without it, a number stands for all. */
  component?: "x" | "y" | "z";
  value?: FormulaText;
  /** -flux . outward normal */
  inflow?: FormulaText;
}

/** d(storage)/dt + div(flux) = source, for one unknown. */
export interface Equation {
  /** A vector has a component per axis. Its flux is a matrix, and div acts on each row. */
  shape?: "scalar" | "vector";
  /** Of the Lagrange elements; 1 by default. */
  order?: 1 | 2;
  /** W adds -dW/dgrad(u) to the flux and -dW/du to the source. */
  energy?: FormulaText;
  flux?: FormulaText;
  source?: FormulaText;
  storage?: FormulaText;
  /** The first guess, or the state at t = 0. */
  initial?: FormulaText;
  boundary?: readonly BoundaryRule[];
  /** Fixes a level that the equations leave free: the mean of the unknown, or of each of its components. */
  mean?: number;
  /** Bounds of a scalar unknown, as formulas without unknowns. They hold exactly at the nodes. */
  lower?: FormulaText;
  upper?: FormulaText;
}

/** A derived field, or an integral over the mesh or over the regions or boundaries that `on` names. */
export type OutputSpec = FormulaText | { integral: FormulaText; on?: string | number | readonly (string | number)[] };

/** Where the subdomains are solved. */
export type BackendChoice = "auto" | "webgpu" | "gpujs" | "cpu" | "reference";

/** The outer iteration. */
export type Method = "raspen" | "aspin" | "aspen" | "ras" | "as" | "newton";

/** How to solve. Every setting has a default that needs no tuning. */
export interface SolverSettings {
  backend?: BackendChoice;
  /** Part of a WebGPU adapter's name. */
  adapter?: string;
  /** The most memory to take on a GPU, in GB. WebGPU does not tell how much there is, and the default is 4. */
  gpuMemory?: number;
  method?: Method;
  levels?: 1 | 2;
  /** "adaptive" uses every economy and safeguard; "paper" runs the method as printed. */
  strategy?: "adaptive" | "paper";
  /** A count, or blocks of a box as "4x4" or [4, 4]. */
  subdomains?: number | string | readonly number[];
  /** Layers of unknowns added around each subdomain. With 0.5, one layer is added on one side of each interface. */
  overlap?: number;
  /** The error allowed in each field, relative to its variation. */
  tolerance?: number;
  /** The most outer steps of one nonlinear solve. */
  maxIterations?: number;
  threads?: number;
  /** The step length of the fixed-point methods "ras" and "as". */
  relaxation?: number;
  /** Whether outer steps may be shortened. By default they may, except under the "paper" strategy. */
  lineSearch?: boolean;
  /** The coarse function under the "paper" strategy: P0^T F(P0 z), or the problem on the coarse grid of a box. */
  coarse?: "galerkin" | "rediscretised";
  /** Solves for each value of one parameter in turn, each from the answer before; or along a range, through folds. */
  continuation?: { parameter: string; values: readonly number[] } | ContinuationRange;
}

/** The curve of solutions is followed by arc length, starting at `from` towards `to`, until it comes to either. */
export interface ContinuationRange {
  parameter: string;
  from: number;
  to: number;
  values?: undefined;
}

/** The span of a run in time, and its steps. */
export interface TimeSpec {
  /** The time of `initial`. The default is 0. */
  start?: number;
  end: number;
  /** The number of equal steps. With a `tolerance`, that of the equally spaced times at which results are written. */
  steps: number;
  /** The default is "euler" for equal steps, and "bdf2" with a `tolerance`. */
  method?: "euler" | "bdf2";
  /** Steps are chosen so as to hold each one's relative error to this. */
  tolerance?: number;
}

/** What a problem file holds. */
export interface Problem {
  mesh: MeshSpec;
  parameters?: Readonly<Record<string, number>>;
  coefficients?: Readonly<Record<string, CoefficientSpec>>;
  tables?: Readonly<Record<string, TableSpec>>;
  formulas?: Readonly<Record<string, FormulaText>>;
  /** One per unknown, under its name. */
  equations: Readonly<Record<string, Equation>>;
  outputs?: Readonly<Record<string, OutputSpec>>;
  time?: TimeSpec;
  solver?: SolverSettings;
}

/** What `solve` takes. With a `tolerance`, `steps` may be left out, and is then 1. */
export interface GivenProblem extends Omit<Problem, "time"> {
  time?: TimeSpec | (Omit<TimeSpec, "steps"> & { tolerance: number });
}
