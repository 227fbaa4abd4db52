import type { BackendInfo } from "../../backends/backend.js";
import type { Place } from "../../mesh/place.js";
import type { RunMemory } from "../../output/run-memory.js";
import type { Probe, SeriesEntry } from "../../output/series.js";
import type { Flows } from "../../problem/model.js";
import type { Method } from "../../problem/problem.js";
import type { Recovery, StepRecord, StopReason } from "../../solver/outcome.js";

/** One unknown over the whole domain. */
export interface FieldSummary {
  min: number;
  max: number;
  /** The integral over the measure. Without a mesh, the mean over the nodes. */
  mean: number;
}

/** A solution at one value of a continuation's parameter. */
export interface CurvePoint {
  value: number;
  fields: Record<string, FieldSummary>;
  /** The integrals of `[outputs]`. */
  outputs: Record<string, number>;
}

/** The same, with the work that it took. */
export interface ContinuationStep extends CurvePoint {
  iterations: number;
  linearSolves: number;
}

/** What a solve did, as plain data. `raspen solve --json` prints it. */
export interface Report extends BackendInfo {
  converged: boolean;
  reason: StopReason;
  /** Why the solve failed, and where. */
  message?: string;
  method: Method;
  levels: 1 | 2;
  strategy: "adaptive" | "paper";
  /** Why this back end ran. */
  backendReason: string;
  mesh: { nodes: number; cells: number; measure: number };
  unknowns: number;
  subdomains: number;
  overlap: number;
  coarseSpace?: { kind: string; unknowns: number };
  ranks: number;
  /** The paper's n: outer steps, over all time steps and recoveries. */
  iterations: number;
  /** The paper's LS_n: the sum of `gmres` and `localMax` over the history. */
  linearSolves: number;
  /** The outer steps. A long run in time keeps about the last 100,000. */
  history: StepRecord[];
  /** The safeguards that were needed. */
  recovery: Recovery[];
  /** Warnings, and where the run departed from what was asked. */
  notes: string[];
  /** The time that the fields are at, the steps taken to it, and the figures at the start and each written time. */
  time?: { reached: number; steps: number; series: SeriesEntry[] };
  /** The parameter of a continuation, and the points in their order along the curve. */
  parameter?: string;
  continuation?: ContinuationStep[];
  /** Along a range, those of the points at which the parameter turns back. */
  folds?: CurvePoint[];
  /** A vector's components are fields of their own: `u.x`, `u.y`. */
  fields: Record<string, FieldSummary>;
  /** The derived fields of `[outputs]`, if there are any. A matrix's components go by rows: `s.xx`, `s.xy`. */
  derived?: Record<string, FieldSummary>;
  /** The integrals of `[outputs]`, by components as the fields are. */
  outputs: Record<string, number>;
  /** The total inflow through each named boundary, per field. */
  flows: Flows;
  /** The fields at each point of the option `probes`, if it has any. */
  probes?: Probe[];
  seconds: { total: number; setup: number; residuals: number; local: number; coarse: number; gmres: number };
}

/** Fields at one moment, with their values. It is plain data, which can be cloned or sent to a worker. */
export interface Snapshot {
  /** One value per node, or in `fv` per cell. */
  fields: Record<string, FieldSummary & { values: Float64Array; place?: Place }>;
  /** The derived fields of `[outputs]`, if there are any, with their values in the same places. */
  derived?: Snapshot["fields"];
  /** The vector unknown that is a solid's displacement, if one is. Any other is drawn as a flow. */
  displacement?: string;
  /** Where the values are: `dimension` numbers each. Empty for a system without coordinates. */
  coordinates: Float64Array;
  dimension: number;
  /** The mesh, for the library's own use. Each field has it too, and so can be a first guess elsewhere. */
  place?: Place;
}

/** A report, with the values of the fields. */
export interface Solution extends Omit<Report, "fields" | "derived">, Snapshot {
  /** What a run in time needs to go on from here, for the library's own use. */
  memory?: RunMemory;
}

/** A solve that ended without converging. */
export class ConvergenceError extends Error {
  override readonly name: string = "ConvergenceError";
  /** Why it ended. */
  readonly reason: StopReason;
  /** What the solve did. */
  readonly report: Report;
  /** The last iterate, which can be saved or used as a first guess. */
  readonly solution: Solution;

  constructor(solution: Solution) {
    super(solution.message);
    this.reason = solution.reason;
    this.report = reportOf(solution);
    this.solution = solution;
  }
}

/** For `catch`: gives a failed solve's last iterate, and lets any other error through. */
export function lastIterate(error: unknown): Solution {
  if (error instanceof ConvergenceError) return error.solution;
  throw error;
}

function summariesOf(fields: Snapshot["fields"]): Record<string, FieldSummary> {
  return Object.fromEntries(Object.entries(fields).map(([name, { min, max, mean }]) => [name, { min, max, mean }]));
}

/** A solution without its arrays. */
export function reportOf({
  coordinates: _coordinates,
  dimension: _dimension,
  place: _place,
  displacement: _displacement,
  memory: _memory,
  ...solution
}: Solution): Report {
  const { fields, derived } = solution;
  return { ...solution, fields: summariesOf(fields), ...(derived && { derived: summariesOf(derived) }) };
}
