import { BackendError, messageOf } from "../../common/errors.js";
import type { AdapterSource, Platform } from "../platform.js";
import { type AdapterInfo, describeAdapter, Gpu } from "./gpu.js";

/** What a platform offers of WebGPU. */
export interface AdapterListing {
  /** The adapters that run, hardware first. */
  readonly available: AdapterInfo[];
  readonly unavailable: { name: string; reason: string }[];
}

/** A device and its pipelines serve every back end in the process, until the device is lost. */
const opened = new WeakMap<AdapterSource, Promise<Gpu>>();

/** Lists the adapters, creating no device. With `hardwareOnly` no software driver is loaded, nor listed. */
export async function listWebGpuAdapters(platform: Platform, hardwareOnly = false): Promise<AdapterListing> {
  const listing: AdapterListing = { available: [], unavailable: [] };
  for (const source of platform.adapterSources ?? []) {
    if (hardwareOnly && source.software) continue;
    try {
      const found = describeAdapter(await source.request());
      if (hardwareOnly && found.software) throw new Error(`${found.name} is software`);
      if (!listing.available.some(({ name }) => name === found.name)) listing.available.push(found);
    } catch (error) {
      const reason = messageOf(error);
      if (!listing.unavailable.some((other) => other.name === source.name && other.reason === reason))
        listing.unavailable.push({ name: source.name, reason });
    }
  }
  return listing;
}

/** Opens the best adapter whose name holds `wanted`. */
export async function openGpu(platform: Platform, wanted = ""): Promise<Gpu> {
  const part = wanted.toLowerCase();
  const sources = platform.adapterSources ?? [];
  // Asking for a software driver by name should not load all the others first.
  const named = sources.filter((source) => part !== "" && source.software && source.name.includes(part));
  const reasons = new Set<string>();
  for (const source of new Set([...named, ...sources])) {
    try {
      const gpu = await open(source);
      if (gpu.adapter.name.toLowerCase().includes(part)) return gpu;
      reasons.add(`found ${gpu.adapter.name}`);
    } catch (error) {
      reasons.add(`${source.name}: ${messageOf(error)}`);
    }
  }
  const which = part === "" ? "" : ` named "${wanted}"`;
  throw new BackendError(`no WebGPU adapter${which}: ${[...reasons].join("; ") || "this platform has no WebGPU"}`);
}

async function open(source: AdapterSource): Promise<Gpu> {
  const known = await opened.get(source)?.catch(() => undefined);
  if (known && known.loss === undefined) return known;
  const opening = source.request().then((adapter) => Gpu.open(adapter));
  opened.set(source, opening);
  return opening;
}
