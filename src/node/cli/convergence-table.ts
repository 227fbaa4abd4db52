import type { Progress } from "../../run/options.js";
import type { Terminal } from "./terminal.js";

const HEADINGS = ["step", "residual", "error", "GMRES", "local", "length"];
const WIDTHS = [5, 10, 10, 7, 8, 8];

function row(cells: readonly (string | number)[], stage = ""): string {
  return `${cells.map((cell, i) => String(cell).padStart(WIDTHS[i])).join("")}  ${stage}`.trimEnd();
}

function scientific(value: number): string {
  return Number.isFinite(value) ? value.toExponential(1) : "-";
}

/** A listener that prints a row for each outer step as it ends. */
export function convergenceTable(terminal: Terminal): (progress: Progress) => void {
  return ({ iteration, residual, error, gmres, localMin, localMax, stepLength, stage }) => {
    if (iteration === 1) terminal.log(row(HEADINGS));
    const local = localMin === localMax ? localMax : `${localMin}-${localMax}`;
    terminal.log(
      row([iteration, scientific(residual), scientific(error), gmres, local, Number(stepLength.toPrecision(2))], stage),
    );
  };
}
