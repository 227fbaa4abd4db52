import { counted } from "../../common/wording.js";
import { formatPoint } from "../../mesh/geometry.js";
import { aligned } from "../../output/columns.js";
import { allFields } from "../../output/quantities.js";
import { splitOf } from "../../run/reporting/device-work.js";
import type { Report } from "../../run/reporting/report.js";

const digits = (value: number): number => Number(value.toPrecision(8));

function describeBackend({ backend, adapter, mode, threads, ranks, backendReason }: Report): string {
  const details = [
    adapter && `on ${adapter.name}${adapter.software ? " (a software adapter: the CPU stands in for a GPU)" : ""}`,
    mode && `in ${mode} mode`,
    threads && `with ${counted(threads, "thread")}`,
    ranks > 1 && `on each of ${ranks} ranks`,
  ];
  return `${[backend, ...details.filter(Boolean)].join(" ")}, as ${backendReason}`;
}

function describeContinuation({ parameter, continuation = [], folds }: Report): string {
  const values = continuation.map(({ value }) => digits(value));
  if (!folds || values.length === 0) return values.join(", ");
  const passed = `${counted(values.length, "point")} and ${folds.length === 0 ? "no fold" : counted(folds.length, "fold")}`;
  return `${parameter} from ${values[0]} to ${values.at(-1)}, by ${passed}`;
}

function facts(report: Report): string[][] {
  const { method, levels, coarseSpace, time, recovery, onCpu } = report;
  const coarse = coarseSpace ? `, ${counted(coarseSpace.unknowns, "coarse unknown")}` : "";
  const rows = {
    Problem: `${counted(report.unknowns, "unknown")} on ${counted(report.mesh.cells, "cell")}`,
    Method: `${method} on ${counted(levels, "level")}: ${counted(report.subdomains, "subdomain")}, overlap ${report.overlap}${coarse}`,
    "Back end": describeBackend(report),
    "On the CPU": onCpu?.join(", "),
    Seconds: Object.entries(splitOf(report) ?? {})
      .map(([place, seconds]) => `${place} ${seconds.toFixed(2)}`)
      .join(", "),
    Time: time && `t = ${digits(time.reached)}, after ${counted(time.steps, "step")}`,
    Continuation: describeContinuation(report),
    Recoveries: recovery.join(", "),
  };
  return Object.entries(rows).flatMap(([name, text]) => (text ? [[name, text]] : []));
}

/** A table after a blank line, or nothing if it has no rows. */
function table(headings: readonly string[], rows: readonly (string | number)[][]): string[] {
  return rows.length > 0 ? ["", ...aligned([headings, ...rows])] : [];
}

function ranges(heading: string, fields: Report["fields"]): string[] {
  const rows = Object.entries(fields).map(([name, { min, max, mean }]) => [name, ...[min, max, mean].map(digits)]);
  return table([heading, "min", "max", "mean"], rows);
}

function foldTable({ parameter, folds = [] }: Report): string[] {
  const rows = folds.flatMap(({ value, fields }) =>
    Object.entries(fields).map(([name, { min, max, mean }], k) => [
      k === 0 ? `${parameter} = ${digits(value)}` : "",
      name,
      ...[min, max, mean].map(digits),
    ]),
  );
  return table(["Fold at", "field", "min", "max", "mean"], rows);
}

/** A table with a column per field. */
function perField(
  heading: string,
  fields: readonly string[],
  rows: [string, Readonly<Record<string, number>>][],
): string[] {
  const cells = rows.map(([label, values]) => [
    label,
    ...fields.map((name) => (name in values ? digits(values[name]) : "-")),
  ]);
  return table([heading, ...fields], cells);
}

/** A report as text for a terminal. */
export function formatSummary(report: Report): string {
  const { converged, iterations, linearSolves, seconds, fields, probes = [] } = report;
  const work = `${counted(iterations, "outer step")} (${counted(linearSolves, "linear solve")}, ${seconds.total.toFixed(2)} s)`;
  const integrals = Object.entries(report.outputs).map(([name, value]) => [name, digits(value)]);
  return [
    converged
      ? `Converged in ${work}.`
      : `NOT CONVERGED (${report.reason}) after ${work}. The figures below are not the answer.`,
    "",
    ...aligned(facts(report)),
    ...foldTable(report),
    ...ranges("Field", fields),
    ...ranges("Derived", report.derived ?? {}),
    ...table(["Integral", "value"], integrals),
    ...perField("Inflow through", Object.keys(fields), Object.entries(report.flows)),
    ...perField(
      "Probe",
      Object.keys(allFields(report)),
      probes.map((probe) => [formatPoint(probe.point), probe.fields]),
    ),
  ].join("\n");
}
