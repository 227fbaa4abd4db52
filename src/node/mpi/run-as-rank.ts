import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { Lockstep } from "../../backends/distributed/lockstep.js";
import { RankShare } from "../../backends/distributed/rank-share.js";
import { InputError, messageOf } from "../../common/errors.js";
import type { Environment } from "../../run/options.js";
import type { Terminal } from "../cli/terminal.js";
import { NODE_ENVIRONMENT } from "../environment.js";
import type { Launch } from "./launch.js";
import { openWorld, type World } from "./library.js";
import { ownCores, takeOwnGpu } from "./machine-share.js";

/** How long rank 0 has to refuse for all. A launcher ends every rank as soon as one fails. */
const PATIENCE_MILLISECONDS = 5000;

/** Without MPI the ranks cannot confer. If the job goes on, rank 0 has what this machine lacks, and its first rank says so. */
async function refuse(launch: Launch, cause: string, terminal: Terminal): Promise<never> {
  const first = launch.localRank === 0;
  if (launch.rank > 0) await sleep(PATIENCE_MILLISECONDS * (first ? 1 : 2));
  terminal.speaks ||= first;
  throw new InputError(
    `this is an MPI launch, but on ${hostname()} ${cause}. Install what is missing, set RASPEN_MPI_LIBRARY to the path of the launcher's libmpi, or run without the launcher.`,
  );
}

async function join(launch: Launch, terminal: Terminal): Promise<World> {
  const world = await openWorld(launch.libraries).catch((error) => refuse(launch, messageOf(error), terminal));
  if (world.rank === launch.rank && world.size === (launch.size ?? world.size)) return world;
  world.finalize();
  return refuse(launch, "the MPI library that loaded does not belong to the launcher", terminal);
}

function environmentOf(communicator: Lockstep): Environment {
  const { platform } = NODE_ENVIRONMENT;
  takeOwnGpu(communicator);
  return {
    ...NODE_ENVIRONMENT,
    platform: { ...platform, cores: ownCores(communicator, platform.cores) },
    sharing: {
      ranks: communicator.size,
      shareOf: (system, split, overlap) => new RankShare(system, split, overlap, communicator),
    },
  };
}

/** Runs `command` on every rank. Any rank's error reaches `fail` on all, and all end with rank 0's exit status. */
export async function runAsRank(
  launch: Launch,
  terminal: Terminal,
  command: (environment: Environment) => Promise<void>,
  fail: (error: unknown) => void,
): Promise<void> {
  const world = await join(launch, terminal);
  const communicator = new Lockstep(world);
  await communicator.together(() => command(environmentOf(communicator))).catch(fail);
  // No rank may leave, and so have the launcher end the rest, while rank 0's output is on its way.
  for (const stream of [process.stdout, process.stderr]) await new Promise((flushed) => stream.write("", flushed));
  process.exitCode = world.sum(Float64Array.of(world.rank === 0 ? Number(process.exitCode ?? 0) : 0))[0];
  world.finalize();
}
