import { plainEquations } from "../../src/backends/reference/equations.js";
import { NODE_ENVIRONMENT } from "../../src/node/environment.js";
import type { Plot, PlotPanel, PlotSeries } from "../../src/output/svg-plot.js";
import type { Problem } from "../../src/problem/problem.js";
import { makeRequest } from "../../src/run/setup/request.js";
import { loadModel } from "../../src/run/solve.js";
import { rough, smooth, unitInterval } from "./cases.js";
import { METHODS, type MethodName, type Run, run } from "./experiment.js";

/** Errors outside this range are rounding, or a run that has left for good. */
const SHOWN = { least: 1e-12, most: 1e3 };

interface Curve {
  readonly name: string;
  readonly method: MethodName;
  readonly problem: Problem;
}

type Abscissa = "outer steps" | "LS_n";

function pointsOf({ errors, gmres, localMax }: Run, abscissa: Abscissa): [number, number][] {
  let spent = 0;
  const points = errors.map((error, k): [number, number] => {
    spent += abscissa === "LS_n" ? gmres[k] + localMax[k] : 1;
    return [spent, Math.max(error, SHOWN.least)];
  });
  const gone = errors.findIndex((error) => !(error <= SHOWN.most));
  // Every plotted run starts from zero, whose relative error is 1.
  return [[0, 1], ...(gone < 0 ? points : points.slice(0, gone))];
}

async function errorPanel(title: string, abscissa: Abscissa, curves: readonly Curve[]): Promise<PlotPanel> {
  const series: PlotSeries[] = [];
  for (const { name, method, problem } of curves)
    series.push({ name, points: pointsOf(await run(method, problem), abscissa) });
  return { title, x: { label: abscissa }, y: { label: "relative l1 error", log: true }, series };
}

/** A column of panels per entry: error against outer steps above, and against LS_n below. */
async function study(columns: readonly (readonly [title: string, curves: readonly Curve[]])[]): Promise<Plot> {
  const panels: PlotPanel[] = [];
  for (const abscissa of ["outer steps", "LS_n"] as const)
    for (const [title, curves] of columns) panels.push(await errorPanel(title, abscissa, curves));
  return { panels, columns: columns.length };
}

function perMethod(methods: readonly MethodName[], problems: readonly (readonly [string, Problem])[]): Promise<Plot> {
  return study(
    methods.map((method) => [METHODS[method].title, problems.map(([name, problem]) => ({ name, method, problem }))]),
  );
}

function fixedPointStudy(): Promise<Plot> {
  const names = [
    "fixed point",
    "fixed point, two levels",
    "as a preconditioner",
    "as a preconditioner, two levels",
    "Newton on F",
  ];
  const curves = (methods: readonly MethodName[]): Curve[] =>
    methods.map((method, k) => ({ name: names[k], method, problem: unitInterval() }));
  return study([
    ["AS and ASPIN", curves(["AS", "AS2", "ASPIN", "ASPIN2", "Newton"])],
    ["RAS and RASPEN", curves(["RAS", "RAS2", "RASPEN", "RASPEN2", "Newton"])],
  ]);
}

async function residualStudy(): Promise<Plot> {
  const problem = unitInterval();
  const { system } = await loadModel(problem, makeRequest(undefined, {}, NODE_ENVIRONMENT));
  const evaluate = plainEquations(system)();
  const panels: PlotPanel[] = [];
  for (const method of ["RAS", "RASPEN"] as const) {
    const series = (await run(method, problem)).iterates.slice(0, 3).map((u, k): PlotSeries => {
      const residual = new Float64Array(u.length);
      evaluate(u, residual);
      const points = Array.from(
        system.coordinates ?? [],
        (x, cell) => [x, Math.max(Math.abs(residual[cell]), SHOWN.least)] as const,
      );
      return { name: `after step ${k + 1}`, points };
    });
    panels.push({ title: METHODS[method].title, x: { label: "x" }, y: { label: "|F(u)|", log: true }, series });
  }
  return { panels };
}

const ALL: readonly MethodName[] = ["ASPIN", "RASPEN", "ASPIN2", "RASPEN2"];
const COUNTS = [10, 20, 30, 40, 50];

function bySubdomains(counts: readonly number[], problem: (count: number) => Problem): [string, Problem][] {
  return counts.map((count) => [`${count} subdomains`, problem(count)]);
}

async function betaStudy(): Promise<Plot> {
  const panels: PlotPanel[] = [];
  for (const beta of [1, 0.1, 0.01]) {
    const plot = await perMethod(
      ["ASPIN2", "RASPEN2"],
      bySubdomains(COUNTS, (count) => rough(count, 3, beta)),
    );
    if ("panels" in plot)
      panels.push(...plot.panels.map((panel) => ({ ...panel, title: `${panel.title}, β = ${beta}` })));
  }
  return { panels, columns: 4 };
}

/** The plot for each file in docs/paper. */
export const FIGURES: Readonly<Record<string, () => Promise<Plot>>> = {
  residual: residualStudy,
  "fixed-point": fixedPointStudy,
  overlap: () =>
    perMethod(
      ALL,
      [1, 3, 9, 15].map((overlap) => [`overlap ${overlap}`, rough(20, overlap)]),
    ),
  subdomains: () =>
    perMethod(
      ["ASPIN", "RASPEN"],
      bySubdomains([10, 20, 40], (count) => rough(count, 3)),
    ),
  beta: betaStudy,
  smooth: () =>
    perMethod(
      ["ASPIN2", "RASPEN2"],
      bySubdomains(COUNTS, (count) => smooth(count, 3)),
    ),
};
