/** What a launcher's variables say of this process, before MPI itself is loaded. */
export interface Launch {
  readonly rank: number;
  /** PMIx alone does not tell. */
  readonly size?: number;
  /** Its number among the ranks on its machine, where the launcher tells. */
  readonly localRank?: number;
  /** The MPI libraries to try, the launcher's own kind first. */
  readonly libraries: readonly string[];
}

const OPEN_MPI = ["libmpi.so.40", "libmpi.40.dylib"];
const MPICH = ["libmpich.so.12", "libmpi.so.12", "libmpi.12.dylib"];

/** Each kind of launcher, by the variables that hold the rank and the size. */
const LAUNCHERS = [
  { rank: "OMPI_COMM_WORLD_RANK", size: "OMPI_COMM_WORLD_SIZE", libraries: OPEN_MPI },
  { rank: "PMI_RANK", size: "PMI_SIZE", libraries: [...MPICH, ...OPEN_MPI] },
  { rank: "PMIX_RANK", size: "SLURM_STEP_NUM_TASKS", libraries: [...OPEN_MPI, ...MPICH] },
];
const LOCAL_RANKS = ["OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "SLURM_LOCALID"];

/** The launch, if this process is one of several ranks. A mere Slurm allocation is none. */
export function detectLaunch(variables: NodeJS.ProcessEnv): Launch | undefined {
  const read = (name: string): number | undefined =>
    /^\d+$/.test(variables[name] ?? "") ? Number(variables[name]) : undefined;
  for (const launcher of LAUNCHERS) {
    const [rank, size] = [read(launcher.rank), read(launcher.size)];
    if (rank === undefined) continue;
    if (size === 1) return undefined;
    const chosen = variables.RASPEN_MPI_LIBRARY;
    const localRank = LOCAL_RANKS.map(read).find((number) => number !== undefined);
    return { rank, size, localRank, libraries: chosen ? [chosen] : launcher.libraries };
  }
  return undefined;
}
