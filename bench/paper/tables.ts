import type { Problem } from "../../src/problem/problem.js";
import { diffusion, forchheimer, rough, smooth } from "./cases.js";
import { METHODS, type MethodName, run, runContinuation } from "./experiment.js";
import { type Counts, published } from "./published.js";

const PRECONDITIONERS: readonly MethodName[] = ["RASPEN", "ASPIN", "RASPEN2", "ASPIN2"];
const SUBDOMAINS = [10, 20, 40];
const OVERLAPS = [1, 3, 5];
const SIDES = [2, 4, 8];
const BETAS = [0, 0.1, 0.2, 0.5, 1];
const STEP_HEADINGS = ["Method", "ls<sup>G</sup>", "ls<sup>in</sup>", "ls<sup>min</sup>", "LS<sub>n</sub>"];

function markdown(headings: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  return [headings, headings.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

function beside(ours: Counts, theirs: Counts | undefined, show: (counts: Counts) => string | number): string {
  return theirs ? `${show(ours)} (${show(theirs)})` : String(show(ours));
}

const totals = ({ steps, linearSolves }: Counts): string =>
  typeof steps === "number" ? `${steps}/${linearSolves}` : steps;

function stepCells(name: MethodName, ours: Counts, theirs: Counts | undefined): string[] {
  const lists = (["gmres", "localMax", "localMin"] as const).map((key) =>
    beside(ours, theirs, (counts) => counts[key].join(" ")),
  );
  const total = beside(ours, theirs, ({ steps, linearSolves }) => (typeof steps === "number" ? linearSolves : steps));
  return [METHODS[name].title, ...lists, total];
}

async function overlapTable(table: number, problem: (subdomains: number, overlap: number) => Problem): Promise<string> {
  const rows: string[][] = [];
  for (const name of PRECONDITIONERS)
    for (const overlap of OVERLAPS) {
      const row = [overlap === 1 ? METHODS[name].title : "", String(overlap)];
      for (const count of SUBDOMAINS)
        row.push(beside(await run(name, problem(count, overlap)), published(table, name, count, overlap), totals));
      rows.push(row);
    }
  return markdown(["Method", "Overlap", ...SUBDOMAINS.map((count) => `${count} subdomains`)], rows);
}

async function stepTable(
  table: number,
  counts: readonly number[],
  overlap: number,
  problem: (count: number, overlap: number) => Problem,
): Promise<string> {
  const rows: string[][] = [];
  for (const count of counts)
    for (const [k, name] of PRECONDITIONERS.entries()) {
      const own = problem(count, overlap);
      const label = k === 0 ? (own.mesh.size as number[]).map(() => count).join("×") : "";
      rows.push([label, ...stepCells(name, await run(name, own), published(table, name, count, overlap))]);
    }
  return markdown(["Subdomains", ...STEP_HEADINGS], rows);
}

async function outerStepTable(): Promise<string> {
  const columns = [0.1, 1].flatMap((beta) => SIDES.map((side) => ({ beta, side })));
  const rows: string[][] = [];
  for (const name of ["Newton", "Searching", ...PRECONDITIONERS] as const) {
    const row: string[] = [METHODS[name].title];
    for (const { beta, side } of columns)
      row.push(beside(await run(name, forchheimer(side, beta)), published(5, name, side, beta), ({ steps }) => steps));
    rows.push(row);
  }
  return markdown(["Method", ...columns.map(({ beta, side }) => `β = ${beta}, ${side}×${side}`)], rows);
}

async function continuationTable(): Promise<string> {
  const [summary, details]: string[][][] = [[], []];
  for (const side of SIDES)
    for (let k = 1; k < BETAS.length; k++) {
      const labels = [k === 1 ? `${side}×${side}` : "", String(BETAS[k])];
      const row = [...labels];
      for (const name of PRECONDITIONERS) {
        const ours = (await runContinuation(name, forchheimer(side, 0), BETAS))[k];
        const theirs = published(6, name, side, BETAS[k]);
        details.push([...(name === PRECONDITIONERS[0] ? labels : ["", ""]), ...stepCells(name, ours, theirs)]);
        row.push(beside(ours, theirs, totals));
      }
      summary.push(row);
    }
  return [
    markdown(["Subdomains", "β", ...PRECONDITIONERS.map((name) => METHODS[name].title)], summary),
    "<details><summary>Step by step</summary>",
    markdown(["Subdomains", "β", ...STEP_HEADINGS], details),
    "</details>",
  ].join("\n\n");
}

/** How far one-level RASPEN's LS_n is from the paper's at worst, over the cells of the smooth 1D table. */
async function worstSmoothDeviation(): Promise<number> {
  let worst = 0;
  for (const overlap of OVERLAPS)
    for (const count of SUBDOMAINS) {
      const { steps, linearSolves } = await run("RASPEN", smooth(count, overlap));
      const theirs = published(2, "RASPEN", count, overlap) as Counts;
      worst = Math.max(
        worst,
        typeof steps === "number" ? Math.abs(linearSolves / theirs.linearSolves - 1) : Number.POSITIVE_INFINITY,
      );
    }
  return worst;
}

/** The text for each placeholder of page.md. */
export const TABLES: Readonly<Record<string, () => Promise<string>>> = {
  table1: () => overlapTable(1, rough),
  table2: () => overlapTable(2, smooth),
  table3: () => stepTable(3, SUBDOMAINS, 3, smooth),
  table4: () => stepTable(4, [...SIDES, 16], 1, diffusion),
  table5: outerStepTable,
  table6: continuationTable,
  deviation: async () => `${Math.ceil(100 * (await worstSmoothDeviation()))}%`,
};
