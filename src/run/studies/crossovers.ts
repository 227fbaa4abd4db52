import type { Runner, Timing } from "./benchmark.js";

/** From which size on a back end stayed ahead of the fastest on the CPU. Without `unknowns`, it ended behind. */
export interface Crossover {
  problem: string;
  runner: string;
  kind: Runner["kind"];
  unknowns?: number;
}

export function crossovers(timings: readonly Timing[]): Crossover[] {
  const timed = timings.filter((row) => !row.failure);
  const totalOf = (row: Timing): number => row.seconds?.total ?? Number.NaN;
  const isAhead = (row: Timing): boolean =>
    timed.every(
      (other) =>
        other.kind !== "cpu" ||
        other.problem !== row.problem ||
        other.unknowns !== row.unknowns ||
        totalOf(other) > totalOf(row),
    );
  const found = new Map<string, Crossover>();
  for (const row of timed.filter(({ kind }) => kind !== "cpu")) {
    const { problem, runner, kind } = row;
    const key = JSON.stringify([problem, runner]);
    found.set(key, {
      problem,
      runner,
      kind,
      unknowns: isAhead(row) ? (found.get(key)?.unknowns ?? row.unknowns) : undefined,
    });
  }
  return [...found.values()];
}
