import type { BackendInfo } from "../../src/backends/backend.js";
import { counted } from "../../src/common/wording.js";
import { numberLabel } from "../../src/output/ticks.js";
import type { Method } from "../../src/problem/problem.js";
import type { Report } from "../../src/run/reporting/report.js";

export const BACKEND_NAMES = { cpu: "CPU", webgpu: "WebGPU", gpujs: "gpu.js", reference: "Reference" } as const;

export const methodName = (method: Method): string => (method === "newton" ? "Newton" : method.toUpperCase());

export const whole = (count: number): string => count.toLocaleString("en");

export const rounded = (value: number, digits = 5): string => numberLabel(Number(value.toPrecision(digits)));

export const small = (value: number): string => (value === 0 ? "0" : value.toExponential(1).replace("+", ""));

export function duration(seconds: number): string {
  return seconds < 0.9995 ? `${Math.round(1000 * seconds)}\u00a0ms` : `${seconds.toFixed(seconds < 10 ? 2 : 1)}\u00a0s`;
}

/** What really ran. Software that stands in for a GPU is always called software. */
export function deviceName({ backend, adapter, threads, mode }: BackendInfo): string {
  const name = BACKEND_NAMES[backend] + (mode ? ` (${mode})` : "");
  if (adapter) return `${name} on ${adapter.name}${adapter.software ? " (software, not a GPU)" : ""}`;
  return `${name}, ${counted(threads ?? 1, "thread")}`;
}

export function verdict({ converged, iterations, seconds }: Omit<Report, "fields">): string {
  const steps = counted(iterations, "outer step");
  return converged ? `Converged in ${steps}, ${duration(seconds.total)}` : `Not converged after ${steps}`;
}
