import { aligned } from "../../output/columns.js";
import { type PlotPanel, plotSvg } from "../../output/svg-plot.js";
import type { ComparisonRow } from "../../run/studies/compare.js";
import type { LongestStepRow } from "../../run/studies/longest-step.js";

function methodName({ method, levels, lineSearch }: ComparisonRow, rows: readonly ComparisonRow[]): string {
  const damping = lineSearch ? ", line search" : ", undamped";
  const twins = rows.some((other) => other.method === method && other.lineSearch !== lineSearch);
  return `${method}, ${levels === 1 ? "1 level" : "2 levels"}${method === "newton" || twins ? damping : ""}`;
}

function backendName({ backend, adapter }: ComparisonRow): string {
  return adapter ? `${backend} on ${adapter.name}${adapter.software ? " (software)" : ""}` : backend;
}

/** A row's name, with its back end if the rows differ in that. */
export function rowName(row: ComparisonRow, rows: readonly ComparisonRow[]): string {
  const alike = rows.every((other) => backendName(other) === backendName(row));
  return alike ? methodName(row, rows) : `${methodName(row, rows)}, ${backendName(row)}`;
}

function outcome({ converged, reason, recovery }: ComparisonRow): string {
  const verdict = converged ? "converged" : `FAILED: ${reason}`;
  return recovery.length > 0 ? `${verdict}, with ${recovery.join(", ")}` : verdict;
}

function failures(rows: readonly ComparisonRow[]): string[] {
  return rows.flatMap((row) => (row.converged ? [] : ["", `${rowName(row, rows)}: ${row.message}`]));
}

/** A comparison as text for a terminal. */
export function formatComparison(rows: readonly ComparisonRow[]): string {
  const baseline = rows.find((row) => row.converged);
  const cells = rows.map((row) => [
    methodName(row, rows),
    backendName(row),
    ...(row.reason === "unavailable" ? ["-", "-", "-"] : [row.iterations, row.linearSolves, row.seconds.toFixed(2)]),
    row === baseline ? "baseline" : (row.difference?.toExponential(1) ?? "-"),
    outcome(row),
  ]);
  return [
    ...aligned([["Method", "Back end", "Steps", "LS_n", "Seconds", "Difference", "Outcome"], ...cells]),
    "",
    "LS_n counts rounds of linear subdomain solves. Seconds are of one run each, set-up included.",
    "The difference is the largest from the baseline's answer, relative to each field's size.",
    ...failures(rows),
  ].join("\n");
}

/** Each step is also given over the longest of Newton's, or without those over the first. */
export function formatLongestSteps(rows: readonly LongestStepRow[]): string {
  const solved = rows.filter((row) => row.converged);
  const [baseline = solved[0]] = solved
    .filter(({ method }) => method === "newton")
    .sort((a, b) => b.timeStep - a.timeStep);
  const figures = (row: LongestStepRow): (string | number)[] => {
    const atLeast = row.isWholeSpan ? ">= " : "";
    const ratio = baseline.isWholeSpan ? "-" : atLeast + Number((row.timeStep / baseline.timeStep).toPrecision(2));
    return [
      atLeast + Number(row.timeStep.toPrecision(3)),
      ratio,
      row.iterations,
      row.linearSolves,
      row.seconds.toFixed(2),
    ];
  };
  const cells = rows.map((row) => [
    methodName(row, rows),
    backendName(row),
    ...(row.converged ? figures(row) : ["none", "-", "-", "-", "-"]),
  ]);
  return [
    ...aligned([["Method", "Back end", "Longest step", "Ratio", "Steps", "LS_n", "Seconds"], ...cells]),
    "",
    `The longest first time step, to 10%, that each solves by itself in at most ${rows[0].maxIterations} outer steps.`,
    "Steps, LS_n and seconds are that solve's. An outer step of RASPEN holds several local Newton steps.",
    ...(rows.some((row) => row.isWholeSpan) ? ["No step beyond the problem's end was tried."] : []),
    ...failures(rows),
  ].join("\n");
}

/** The float64 residual of each row, against outer steps and against LS_n. */
export function plotComparison(rows: readonly ComparisonRow[], title: string): string {
  const panel = (label: string, cost: (step: ComparisonRow["history"][number]) => number): PlotPanel => ({
    x: { label },
    y: { label: "relative residual", log: true },
    series: rows.map((row) => {
      let spent = 0;
      const points = row.history.map((step): [number, number] => {
        spent += cost(step);
        return [spent, step.residual];
      });
      return { name: rowName(row, rows) + (row.converged ? "" : " (failed)"), dashed: !row.converged, points };
    }),
  });
  const work = panel("linear subdomain solves, LS_n", (step) => step.gmres + step.localMax);
  return plotSvg({ title, panels: [panel("outer steps", () => 1), work] });
}
