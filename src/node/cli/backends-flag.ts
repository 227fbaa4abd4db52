import { type Device, listPlatformDevices } from "../../backends/devices.js";
import { InputError } from "../../common/errors.js";
import { quote } from "../../common/suggest.js";
import type { BackendChoice, SolverSettings } from "../../problem/problem.js";
import { SETTINGS } from "../../problem/schema.js";
import { validate } from "../../problem/validation.js";
import { NODE } from "../platform.js";

/** Reads "cpu" or "webgpu:llvmpipe". */
export function readBackend(text: string): Pick<SolverSettings, "backend" | "adapter"> {
  const [backend, ...name] = text.trim().split(":");
  validate(SETTINGS.backend, backend, "--backends");
  if (name.length > 0 && backend !== "webgpu")
    throw new InputError(`--backends: only webgpu takes an adapter's name, not ${quote(backend)}.`);
  return { backend: backend as BackendChoice, ...(name.length > 0 && { adapter: name.join(":") }) };
}

/** What `--backends` can choose from. */
export async function availableDevices(): Promise<Device[]> {
  return (await listPlatformDevices(NODE)).filter(({ available }) => available);
}
