import { clamp } from "../../common/numbers.js";
import type { TimeSpec } from "../../problem/problem.js";
import type { Progress } from "../../run/options.js";
import type { Terminal } from "./terminal.js";

const WIDTH = 24;
const REDRAW_SECONDS = 0.2;
/** The pace is taken over this latest share of the run, as chosen steps change theirs. */
const RECENT = 0.25;

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min`;
  return seconds < 100 * 3600 ? `${(seconds / 3600).toFixed(1)} h` : "days";
}

/** A listener that keeps one line up to date with how far a run in time has got, and how long the rest may take. */
export function progressBar(
  terminal: Pick<Terminal, "status">,
  { start = 0, end }: TimeSpec,
  clock = (): number => performance.now() / 1000,
): (progress: Progress) => void {
  const marks: { seconds: number; time: number }[] = [];
  let [began, drawn] = [Number.NaN, Number.NEGATIVE_INFINITY];
  return ({ time = start }) => {
    const seconds = clock();
    if (marks.length === 0) began = seconds;
    if (seconds - drawn < REDRAW_SECONDS) return;
    drawn = seconds;
    if (time !== marks.at(-1)?.time) marks.push({ seconds, time });
    while (marks.length > 2 && marks[1].seconds <= seconds - RECENT * (seconds - began)) marks.shift();
    const [first, last] = [marks[0], marks[marks.length - 1]];
    const left = ((end - time) * (last.seconds - first.seconds)) / (time - first.time);
    const share = clamp((time - start) / (end - start), 0, 1);
    const bar = "#".repeat(Math.floor(WIDTH * share)).padEnd(WIDTH, "-");
    const estimate = Number.isFinite(left) ? `  ${duration(left)} left` : "";
    terminal.status(`[${bar}] ${Math.floor(100 * share)}%  t = ${Number(time.toPrecision(4))}${estimate}`);
  };
}
