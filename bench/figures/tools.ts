import { PYTHON, pythonVariables } from "./peers.js";
import { type Command, execute } from "./process.js";
import { solving } from "./raspen.js";

/** Something that a table needs: a command that works only where it is installed, and Debian's packages for it. */
export interface Tool {
  readonly packages: string;
  readonly probe: () => Command;
  /** The name that goes before the version that the probe prints, for a tool that is timed. */
  readonly name?: string;
}

const command = (line: string) => (): Command => ({ words: line.split(" ") });
const python = (code: string) => (): Command => ({ words: [PYTHON, "-c", code], variables: pythonVariables() });

export const MPI: Tool = { packages: "openmpi-bin", probe: command("mpirun --version") };
export const COMPILER: Tool = { packages: "gcc libopenmpi-dev", probe: command("mpicc --version") };
export const PETSC: Tool = {
  packages: "petsc-dev pkg-config",
  probe: command("pkg-config --modversion petsc"),
  name: "PETSc",
};
export const FENICSX: Tool = {
  packages: "python3-dolfinx",
  probe: python("import dolfinx; print(dolfinx.__version__)"),
  name: "FEniCSx",
};
export const MESHIO: Tool = { packages: "python3-meshio", probe: python("import meshio") };
export const GMSH: Tool = { packages: "gmsh", probe: command("gmsh --version") };
export const ADAPTER: Tool = {
  packages: "libegl1 libgles2 libegl-mesa0 libgl1-mesa-dri",
  probe: () => solving({ title: "", file: "examples/diffusion.toml", cells: [4, 4] }, "--backend webgpu"),
};

/** The packages that are missing, and the versions of the peers that are not. */
export function survey(tools: readonly Tool[]): { missing: string[]; versions: string[] } {
  const [missing, versions]: string[][] = [[], []];
  for (const { packages, probe, name } of new Set(tools))
    try {
      const { stdout } = execute(probe());
      if (name) versions.push(`${name} ${stdout.trim()}`);
    } catch {
      missing.push(packages);
    }
  return { missing, versions };
}
