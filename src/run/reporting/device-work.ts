import type { BackendInfo } from "../../backends/backend.js";
import type { Report } from "./report.js";

type Counts = NonNullable<BackendInfo["device"]>;

/** The counts that do not add up over back ends. */
const PEAKS = ["memoryBytes", "lanesPerSubdomain"];

/** The work of several back ends together, if any had a device. */
export function totalWork(all: readonly BackendInfo[]): Counts | undefined {
  const entries = all.flatMap(({ device = {} }) => Object.entries(device));
  const total: Counts = {};
  for (const [key, count] of entries)
    total[key] = PEAKS.includes(key) ? Math.max(total[key] ?? 0, count) : (total[key] ?? 0) + count;
  return entries.length > 0 ? total : undefined;
}

/** A WebGPU solve's seconds: the host at work, the host held up by the device's work, and both idle or compiling. */
export type Split = Record<"host" | "device" | "waiting", number>;

export function splitOf({ seconds, device = {} }: Pick<Report, "seconds" | "device">): Split | undefined {
  const { deviceSeconds, waitingSeconds } = device;
  if (deviceSeconds === undefined) return undefined;
  return { host: seconds.total - deviceSeconds - waitingSeconds, device: deviceSeconds, waiting: waitingSeconds };
}
