import { existsSync, readdirSync } from "node:fs";
import { once } from "../../src/common/once.js";
import type { Summary } from "./agreement.js";
import { type Benchmark, cached } from "./problems.js";
import { execute, MPIRUN, measure, type Run } from "./process.js";

const ONE_THREAD = { OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };

const NEWTON = "-snes_rtol 1e-8 -snes_stol 0 -snes_max_it 60 -snes_divergence_tolerance 1e30";
const MULTIGRID =
  "-ksp_rtol 1e-3 -pc_type mg -pc_mg_galerkin both " +
  "-mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1 -mg_levels_pc_type sor";
const COARSEST_CELLS = 16;
const BOOMERAMG =
  "-pc_type hypre -pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i " +
  "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_agg_nl 1";
const ALGEBRAIC: Readonly<Record<Benchmark, string>> = {
  diffusion: "-ksp_rtol 1e-3 -pc_type hypre -snes_lag_preconditioner 3",
  forchheimer: "-ksp_rtol 1e-2 -pc_type gamg",
  bratu: `-ksp_rtol 1e-2 ${BOOMERAMG} -snes_lag_preconditioner 2`,
  plaplace: `-ksp_rtol 1e-3 ${BOOMERAMG}`,
};
const ASPIN =
  "-snes_type aspin -da_overlap 4 -da_local_subdomains 8 -npc_sub_pc_type lu -npc_sub_ksp_type preonly " +
  "-ksp_rtol 1e-4 -ksp_gmres_restart 200";

export type PetscSolver = "geometric" | "algebraic" | "aspin";

/** The fastest of ten settings per problem at 1024² cells; for ASPIN, of three at 256². */
function petscOptions(name: Benchmark, solver: PetscSolver, cells: number): string {
  if (solver === "aspin") return ASPIN;
  const krylov = `-snes_linesearch_type ${name === "plaplace" ? "bt" : "cp"} -ksp_type gmres -ksp_pc_side right`;
  if (solver === "algebraic") return `${krylov} ${ALGEBRAIC[name]}`;
  return `${krylov} ${MULTIGRID} -pc_mg_levels ${1 + Math.log2(cells / COARSEST_CELLS)}`;
}

const petscProgram = once(() => {
  const program = cached("petsc");
  const flags = execute({ words: ["pkg-config", "--cflags", "--libs", "petsc"] })
    .stdout.trim()
    .split(/\s+/);
  execute({ words: ["mpicc", "-O3", "-march=native", "bench/peers/petsc.c", ...flags, "-lm", "-o", program] });
  return [...MPIRUN, program];
});

export function petsc(name: Benchmark, solver: PetscSolver, cells: number): Run<Summary> {
  const options = `-problem ${name} -cells ${cells} ${NEWTON} ${petscOptions(name, solver, cells)}`.split(" ");
  return measure(`${name}, PETSc, ${solver}`, { words: [...petscProgram(), ...options], variables: ONE_THREAD });
}

/** The interpreter that sees Debian's packages. */
export const PYTHON = "/usr/bin/python3";

/** Debian's petsc4py has to be told where PETSc is. */
export function pythonVariables(): Record<string, string> {
  const root = "/usr/lib/petscdir";
  const builds = (existsSync(root) ? readdirSync(root) : []).flatMap((version) =>
    readdirSync(`${root}/${version}`).map((build) => `${root}/${version}/${build}`),
  );
  const found = process.env.PETSC_DIR ?? builds.find((build) => build.endsWith("-real"));
  return { ...ONE_THREAD, ...(found && { PETSC_DIR: found }) };
}

/** `size` is the cells along an axis, or a mesh file. The first of the two runs may have to compile the forms. */
export function fenicsx(name: string, size: number | string): Run<{ integral: number }> {
  const words = [...MPIRUN, PYTHON, "bench/peers/fenicsx.py", name, String(size)];
  return measure(`${name}, FEniCSx`, { words, variables: pythonVariables() });
}
