import { spawnSync } from "node:child_process";

export interface Command {
  readonly words: readonly string[];
  readonly variables?: Readonly<Record<string, string>>;
}

/** A whole process or MPI job, with the JSON that it printed. */
export interface Run<Answer> {
  readonly seconds: number;
  /** Each rank's peak of resident memory, in MB. */
  readonly peaks: readonly number[];
  readonly answer: Answer;
}

/** Both peers and raspen get this many threads or ranks. */
export const CORES = 2;

/** Ranks talk through shared memory and the loopback interface alone. */
export const MPIRUN: readonly string[] =
  `mpirun --allow-run-as-root --oversubscribe --mca btl self,vader --mca oob_tcp_if_include lo -n ${CORES}`.split(" ");

/** Throws if the command fails. */
export function execute({ words, variables }: Command): { stdout: string; stderr: string } {
  const env = { ...process.env, ...variables };
  const { status, error, stdout, stderr } = spawnSync(words[0], words.slice(1), {
    env,
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(`${words.join(" ")} failed:\n${error?.message ?? stderr.slice(-2000)}`);
  return { stdout, stderr };
}

/** The command prints JSON, perhaps after other lines, and for each rank "peak" and its KiB on standard error. */
export function timed<Answer>(command: Command): Run<Answer> {
  const start = performance.now();
  const { stdout, stderr } = execute(command);
  const seconds = (performance.now() - start) / 1000;
  const peaks = [...stderr.matchAll(/^peak (\d+)$/gm)].map(([, kibibytes]) => (1024 * Number(kibibytes)) / 1e6);
  return { seconds, peaks, answer: JSON.parse(stdout.slice(stdout.search(/^\{/m))) };
}

const measured = new Map<string, Run<unknown>>();

/** The better of two runs. Tables that ask for the same command share them. */
export function measure<Answer>(label: string, command: Command): Run<Answer> {
  const key = JSON.stringify(command);
  if (!measured.has(key)) {
    const runs = [timed(command), timed(command)].sort((a, b) => a.seconds - b.seconds);
    console.error(`${label}: ${runs.map(({ seconds }) => seconds.toFixed(2)).join(" and ")} s`);
    measured.set(key, runs[0]);
  }
  return measured.get(key) as Run<Answer>;
}
