import { aligned } from "../../output/columns.js";
import { plotSvg } from "../../output/svg-plot.js";
import type { Timing } from "../../run/studies/benchmark.js";
import { type Crossover, crossovers } from "../../run/studies/crossovers.js";

const PHASES = ["total", "setup", "residuals", "local", "coarse", "gmres"] as const;
const PLACES = ["host", "device", "waiting"] as const;

export function runnerLabel({ runner, kind }: Pick<Timing, "runner" | "kind">): string {
  return kind === "software" ? `${runner} (software, not a GPU)` : runner;
}

function describeCrossover(crossover: Crossover): string {
  const { problem, unknowns } = crossover;
  const verdict = unknowns
    ? `overtakes the CPU from ${unknowns.toLocaleString("en")} unknowns`
    : "is behind the CPU at the largest size that it ran";
  return `${problem}: ${runnerLabel(crossover)} ${verdict}.`;
}

export function formatTimings(timings: readonly Timing[], repeats: number): string {
  const rows = timings.map((row) => [
    row.problem,
    row.unknowns ?? "-",
    runnerLabel(row),
    row.seconds ? `${row.iterations}/${row.linearSolves}` : "-",
    ...PHASES.map((phase) => row.seconds?.[phase].toFixed(3) ?? "-"),
    ...PLACES.map((place) => row.split?.[place].toFixed(3) ?? "-"),
    row.failure ? `FAILED: ${row.failure}` : (row.difference?.toExponential(0) ?? "-"),
  ]);
  const heading = [
    "Problem",
    "Unknowns",
    "Back end",
    "Steps/LS_n",
    "Total",
    "Set-up",
    "Residuals",
    "Local",
    "Coarse",
    "GMRES",
    "Host",
    "Device",
    "Waiting",
    "Difference",
  ];
  return [
    ...aligned([heading, ...rows]),
    "",
    `Seconds are of the median of ${repeats} run(s) after a warm-up. The difference is from the first back end's answer.`,
    ...(timings.some(({ split }) => split)
      ? ["Host, device and waiting split a WebGPU total. No faster device can take away the host's part."]
      : []),
    ...crossovers(timings).map(describeCrossover),
    ...(timings.some(({ kind }) => kind === "gpu")
      ? []
      : ["No hardware GPU was timed. A software adapter runs on the CPU and says nothing of a GPU's speed."]),
  ].join("\n");
}

export function plotTimings(timings: readonly Timing[]): string {
  const distinct = (names: string[]): string[] => [...new Set(names)];
  const panels = distinct(timings.map(({ problem }) => problem)).map((title) => ({
    title,
    x: { label: "unknowns", log: true },
    y: { label: "seconds", log: true },
    series: distinct(timings.map(runnerLabel)).map((name) => {
      const rows = timings.filter((row) => row.problem === title && runnerLabel(row) === name);
      const points = rows.flatMap(({ unknowns, seconds }): [number, number][] =>
        unknowns && seconds ? [[unknowns, seconds.total]] : [],
      );
      return { name, points, dashed: rows.some(({ kind }) => kind === "software") };
    }),
  }));
  return plotSvg({ title: "Time to solve, set-up included", panels });
}
