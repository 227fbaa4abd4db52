import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import type { Environment } from "../../run/options.js";
import { detectLaunch } from "../mpi/launch.js";
import { describeFailure, EXIT } from "./exit.js";
import { Terminal } from "./terminal.js";

/** A command's file. Only the one that is asked for is evaluated, so that a short solve starts fast. */
interface CommandModule {
  register(program: Command, terminal: Terminal, environment?: Environment): void;
}

const COMMANDS: Readonly<Record<string, () => Promise<CommandModule>>> = {
  solve: () => import("./solve.js"),
  compare: () => import("./compare.js"),
  bench: () => import("./bench.js"),
  info: () => import("./info.js"),
  devices: () => import("./devices.js"),
  demo: () => import("./demo.js"),
};

const terminal = new Terminal();

function fail(error: unknown): void {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.success : EXIT.badInput;
  else {
    terminal.log(`error: ${describeFailure(error)}`);
    process.exitCode = EXIT.badInput;
  }
}

async function runCommand(environment?: Environment): Promise<void> {
  const { version, description } = createRequire(import.meta.url)("raspen/package.json") as Record<string, string>;
  const program = new Command("raspen")
    .description(description)
    .version(version)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => terminal.print(text.trimEnd()),
      writeErr: (text) => terminal.log(text.trimEnd()),
    });
  const asked = process.argv[2];
  for (const load of Object.hasOwn(COMMANDS, asked) ? [COMMANDS[asked]] : Object.values(COMMANDS))
    (await load()).register(program, terminal, environment);
  await program.parseAsync();
}

/** Under an MPI launcher, `solve` is spread over the ranks, and any other command is left to rank 0. */
async function main(): Promise<void> {
  const launch = detectLaunch(process.env);
  if (!launch) return runCommand();
  terminal.speaks = launch.rank === 0;
  if (process.argv[2] === "solve")
    return (await import("../mpi/run-as-rank.js")).runAsRank(launch, terminal, runCommand, fail);
  terminal.warn("only raspen solve is spread over MPI ranks, so this runs on rank 0 alone.");
  if (launch.rank === 0) await runCommand();
}

process.on("uncaughtException", (error) => {
  // No other rank will hear of this one.
  terminal.speaks = true;
  fail(error);
  process.exit();
});
main().catch(fail);
