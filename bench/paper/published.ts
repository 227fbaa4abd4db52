import { readFileSync } from "node:fs";

/** The paper's counters for one run. */
export interface Counts {
  /** Outer steps, or why the run did not get there. */
  readonly steps: number | string;
  readonly linearSolves: number;
  readonly gmres: readonly number[];
  readonly localMax: readonly number[];
  readonly localMin: readonly number[];
}

const ROWS = readFileSync("bench/paper/published.csv", "utf8").split(/\r?\n/);

/** One cell of the paper's tables. `setting` is the overlap in tables 1 to 4, and beta in tables 5 and 6. */
export function published(table: number, method: string, subdomains: number, setting: number): Counts | undefined {
  const key = `${table},${method},${subdomains},${setting},`;
  const row = ROWS.find((line) => line.startsWith(key));
  if (!row) return undefined;
  const [steps, linearSolves, ...lists] = row.slice(key.length).split(",");
  const [gmres, localMax, localMin] = lists.map((list) => (list ? list.split(" ").map(Number) : []));
  return { steps: steps ? Number(steps) : "fails", linearSolves: Number(linearSolves), gmres, localMax, localMin };
}
