// The tables of docs/performance.md. A run that several of them need has its time and memory in the first alone.
import type { Report } from "../../src/run/reporting/report.js";
import { demandClose, demandSameFields } from "./agreement.js";
import { fenicsx, type PetscSolver, petsc } from "./peers.js";
import { BENCHMARKS, type Case, type Problems } from "./problems.js";
import type { Run } from "./process.js";
import { onCpu, onRanks } from "./raspen.js";
import { hostAlone } from "./replay.js";
import { ADAPTER, COMPILER, FENICSX, GMSH, MESHIO, MPI, PETSC, type Tool } from "./tools.js";

/** A row's entries, by their headings. */
export type Row = Readonly<Record<string, string>>;

export interface Table {
  readonly needs: readonly Tool[];
  rows(problems: Problems): Row[];
  /** A table with no peer can have a row for any problem. */
  readonly rowFor?: (problem: Case) => Row;
}

const whole = (number: number): string => Math.round(number).toLocaleString("en");
const ratio = (ours: Run<unknown>, theirs: Run<unknown>): string => `**${(ours.seconds / theirs.seconds).toFixed(2)}**`;

function cost({ seconds, peaks }: Run<unknown>): string {
  return `${seconds.toFixed(1)} s, ${whole(peaks.reduce((sum, peak) => sum + peak))} MB`;
}

function rival(ours: Run<unknown>, theirs: Run<unknown>): string {
  return `${cost(theirs)} (${ratio(ours, theirs)})`;
}

function work({ answer: { iterations, linearSolves, recovery } }: Run<Report>): string {
  return `${iterations} / ${linearSolves}${recovery.length > 0 ? ` (${recovery.join(", ")})` : ""}`;
}

function againstPetsc(problems: Problems, cells: number, solvers: readonly [PetscSolver, string][]): Row[] {
  return BENCHMARKS.map((name) => {
    const problem = problems.benchmark(name, cells);
    const ours = onCpu(problem);
    const columns = solvers.map(([solver, heading]) => {
      const theirs = petsc(name, solver, problem.cells[0]);
      demandSameFields(`${problem.title}, ${heading}`, ours.answer.fields, { u: theirs.answer });
      return [heading, rival(ours, theirs)];
    });
    return { Problem: problem.title, Ours: cost(ours), ...Object.fromEntries(columns) };
  });
}

function againstNewton(problem: Case): Row {
  const [raspen, newton] = [onCpu(problem), onCpu(problem, { method: "newton" })];
  demandSameFields(`${problem.title}, Newton`, raspen.answer.fields, newton.answer.fields);
  return {
    Problem: problem.title,
    "RASPEN's work": work(raspen),
    "Newton's work": work(newton),
    Newton: rival(raspen, newton),
  };
}

function describeOurs({ title }: Case, run: Run<Report>): Row {
  return { Problem: title, Unknowns: whole(run.answer.unknowns), Work: work(run), Ours: cost(run) };
}

function againstFenicsx(problems: Problems): Row[] {
  const [cube, triangles] = [problems.cube(100), problems.triangles()];
  const [solid, cavity] = [problems.solid(), problems.cavity()];
  const pairs = [
    [cube, "cube", cube.cells[0], 1e-6],
    [triangles, "triangles", triangles.mesh, 1e-6],
    [solid, "solid", solid.cells[0], 1e-6],
    [cavity, "flow", cavity.cells[0], 1e-4],
  ] as const;
  return pairs.map(([problem, name, size, tolerance]) => {
    const [ours, theirs] = [onCpu(problem), fenicsx(name, size)];
    const [integral = ours.answer.fields.u.mean] = Object.values(ours.answer.outputs);
    // The two have different quadrature points, which matters more on larger cells.
    const allowed = tolerance * problems.shrink ** 2 * Math.abs(integral);
    demandClose(`the integral (${problem.title}, FEniCSx)`, integral, theirs.answer.integral, allowed);
    return { ...describeOurs(problem, ours), FEniCSx: rival(ours, theirs) };
  });
}

function bySize(problem: Case): Row {
  const run = onCpu(problem);
  return { ...describeOurs(problem, run), "Of which set-up": `${run.answer.seconds.setup.toFixed(1)} s` };
}

function byRanks(problem: Case): Row {
  const [alone, shared] = [onCpu(problem, { threads: 1 }), onRanks(problem)];
  demandSameFields(`${problem.title}, MPI`, shared.answer.fields, alone.answer.fields);
  return {
    Problem: problem.title,
    "One process": cost(alone),
    "Two ranks": cost(shared),
    "Ratio of times": ratio(shared, alone),
    "Of memory, per rank": (Math.max(...shared.peaks) / alone.peaks[0]).toFixed(2),
  };
}

function onGpu(problem: Case): Row {
  const [cpu, host] = [onCpu(problem), hostAlone(problem)];
  demandSameFields(`${problem.title}, webgpu`, host.answer.fields, cpu.answer.fields);
  const { unknowns, iterations, time, device = {} } = host.answer;

  const perSolve = (bytes: number): string => whole(bytes / unknowns / (time?.steps ?? 1));
  return {
    Problem: problem.title,
    "Host alone": `${host.seconds.toFixed(2)} s`,
    "Over `cpu`": ratio(host, cpu),
    Up: perSolve(device.bytesUp),
    Down: perSolve(device.bytesDown),
    "Readbacks per outer step": whole(device.readbacks / iterations),
    "Device bytes per unknown": whole(device.memoryBytes / unknowns),
  };
}

function rowPerProblem(
  needs: readonly Tool[],
  row: (problem: Case) => Row,
  usual: (problems: Problems) => Case[],
): Table {
  return { needs, rows: (problems) => usual(problems).map(row), rowFor: row };
}

export const TABLES: Readonly<Record<string, Table>> = {
  multigrid: {
    needs: [MPI, COMPILER, PETSC],
    rows: (problems) =>
      againstPetsc(problems, 1024, [
        ["geometric", "Geometric multigrid"],
        ["algebraic", "Algebraic multigrid"],
      ]),
  },
  aspin: { needs: [MPI, COMPILER, PETSC], rows: (problems) => againstPetsc(problems, 512, [["aspin", "ASPIN"]]) },
  newton: rowPerProblem([], againstNewton, (problems) => BENCHMARKS.map((name) => problems.benchmark(name))),
  fenicsx: { needs: [MPI, FENICSX, MESHIO, GMSH], rows: againstFenicsx },
  sizes: rowPerProblem([], bySize, (problems) => [
    problems.benchmark("diffusion", 2048),
    problems.cube(160),
    problems.joule(),
  ]),
  mpi: rowPerProblem([MPI], byRanks, (problems) => [
    problems.benchmark("diffusion", 2048),
    problems.benchmark("forchheimer", 2048),
  ]),
  gpu: rowPerProblem([ADAPTER], onGpu, (problems) => [
    problems.benchmark("forchheimer"),
    problems.cube(64),
    problems.series(),
  ]),
};
