import { BackendError, messageOf } from "../../../common/errors.js";
import type { BackendOptions } from "../../backend.js";
import type { AdapterSource, Platform } from "../../platform.js";
import { type AdapterInfo, describeAdapter, Gpu } from "./gpu.js";

/** What a platform offers of WebGPU. */
export interface AdapterListing {
  /** The adapters that run, hardware first. */
  readonly available: AdapterInfo[];
  readonly unavailable: { name: string; reason: string }[];
}

/** A device and its pipelines serve every back end in the process, until the device is lost. */
const opened = new WeakMap<AdapterSource, Promise<Gpu>>();

/** The platform's sources, best first. Those of further GPUs are sought only once the usual ones have been passed. */
async function* sourcesOf(platform: Platform, hardwareOnly = false): AsyncGenerator<AdapterSource> {
  const { adapterSources = [] } = platform;
  yield* adapterSources.filter(({ software }) => !software);
  yield* (await platform.furtherAdapterSources?.()) ?? [];
  if (!hardwareOnly) yield* adapterSources.filter(({ software }) => software);
}

/** Lists the adapters, creating no device. With `hardwareOnly` no software driver is loaded, nor listed. */
export async function listWebGpuAdapters(platform: Platform, hardwareOnly = false): Promise<AdapterListing> {
  const listing: AdapterListing = { available: [], unavailable: [] };
  for await (const source of sourcesOf(platform, hardwareOnly))
    try {
      const found = describeAdapter(await source.request());
      if (hardwareOnly && found.software) throw new Error(`${found.name} is software`);
      if (!listing.available.some(({ name }) => name === found.name)) listing.available.push(found);
    } catch (error) {
      const reason = messageOf(error);
      if (!listing.unavailable.some((other) => other.name === source.name && other.reason === reason))
        listing.unavailable.push({ name: source.name, reason });
    }
  return listing;
}

/** Opens the best adapter whose name holds `adapter`. Passing over one that refuses a device is worth a note. */
export async function openGpu(
  platform: Platform,
  { adapter: wanted = "", hardwareOnly, note }: Pick<BackendOptions, "adapter" | "hardwareOnly" | "note"> = {},
): Promise<Gpu> {
  const part = wanted.toLowerCase();
  const [reasons, refusals] = [new Set<string>(), new Set<string>()];
  const suits = ({ name, software }: AdapterInfo): boolean => {
    const fits = name.toLowerCase().includes(part) && !(hardwareOnly && software);
    if (!fits) reasons.add(`found ${name}`);
    return fits;
  };
  const tryOut = async (source: AdapterSource): Promise<Gpu | undefined> => {
    const known = await opened.get(source)?.catch(() => undefined);
    if (known && known.loss === undefined) return suits(known.adapter) ? known : undefined;
    const adapter = await source
      .request()
      .catch((error: unknown) => void reasons.add(`${source.name}: ${messageOf(error)}`));
    if (!adapter || !suits(describeAdapter(adapter))) return undefined;
    const opening = Gpu.open(adapter, source.wait);
    opened.set(source, opening);
    const refusal = `${describeAdapter(adapter).name} refused a device`;
    return opening.catch((error: unknown) => void refusals.add(`${refusal} (${messageOf(error)})`));
  };
  // Asking for a software driver by name should not load all the others first.
  const named = platform.adapterSources?.find(({ software, name }) => part !== "" && software && name.includes(part));
  const direct = named && !hardwareOnly && (await tryOut(named));
  if (direct) return direct;
  for await (const source of sourcesOf(platform, hardwareOnly)) {
    const gpu = await tryOut(source);
    if (!gpu) continue;
    const { name, software } = gpu.adapter;
    for (const refusal of refusals)
      note?.(`${refusal}, so the solve runs on ${name}${software ? ", which is software" : ""}.`);
    return gpu;
  }
  const [which, why] = [part === "" ? "" : ` named "${wanted}"`, [...refusals, ...reasons].join("; ")];
  throw new BackendError(`no WebGPU adapter${which}: ${why || "this platform has no WebGPU"}`);
}
