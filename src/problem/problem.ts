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
  /** Linear finite elements (the default), or two-point finite volumes on a box. */
  scheme?: "fem" | "fv";
}

/** One number per cell: a formula's mean, a value per Gmsh group, or a value per box cell with x fastest. */
export type CoefficientSpec =
  | FormulaText
  | { regions: Readonly<Record<string, FormulaText>>; default?: FormulaText }
  | { file: string; keyword?: string }
  | { values: ArrayLike<number> };

/** Picks a part of the boundary with `on`, `where` or both, and gives it a `value` or an `inflow`. */
export interface BoundaryRule {
  /** A side of a box, a Gmsh group by name or number, "all", or a list of these. */
  on?: string | number | readonly (string | number)[];
  where?: FormulaText;
  value?: FormulaText;
  /** -flux . outward normal */
  inflow?: FormulaText;
}

/** d(storage)/dt + div(flux) = source, for one unknown. */
export interface Equation {
  flux: FormulaText;
  source?: FormulaText;
  storage?: FormulaText;
  /** The first guess, or the state at t = 0. */
  initial?: FormulaText;
  boundary?: readonly BoundaryRule[];
}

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
  /** Layers of unknowns added around each subdomain. */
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
  /** Solves for each value of one parameter in turn, each from the answer before. */
  continuation?: { parameter: string; values: readonly number[] };
}

/** What a problem file holds. */
export interface Problem {
  mesh: MeshSpec;
  parameters?: Readonly<Record<string, number>>;
  coefficients?: Readonly<Record<string, CoefficientSpec>>;
  formulas?: Readonly<Record<string, FormulaText>>;
  /** One per unknown, under its name. */
  equations: Readonly<Record<string, Equation>>;
  /** Backward Euler in equal steps, from t = 0. */
  time?: { end: number; steps: number };
  solver?: SolverSettings;
}
