import type { Platform } from "../../backends/platform.js";
import { isTable } from "../../problem/validation.js";

/** Its number rises when a change to the solver outdates the measurements. */
const FILE = "trials-1.json";
/** Drivers and browsers change too. */
const KEPT_MILLISECONDS = 30 * 24 * 3600 * 1000;

interface Entry {
  readonly measuredAt: number;
  readonly seconds: readonly number[];
}

const inProcess = new WeakMap<Platform, Map<string, Entry>>();

function isFresh(entry: unknown): entry is Entry {
  if (!isTable(entry) || !Array.isArray(entry.seconds)) return false;
  const age = Date.now() - Number(entry.measuredAt);
  return age >= 0 && age < KEPT_MILLISECONDS && entry.seconds.every((time) => Number.isFinite(time) && time >= 0);
}

async function load({ cache }: Platform): Promise<Map<string, Entry>> {
  try {
    const entries = Object.entries(JSON.parse((await cache?.read(FILE)) ?? "{}"));
    return new Map(entries.filter((pair): pair is [string, Entry] => isFresh(pair[1])));
  } catch {
    return new Map();
  }
}

/** The `count` times that `measure` gives, from an earlier run on this machine if there was one. */
export async function remembered(
  platform: Platform,
  key: string,
  count: number,
  measure: () => Promise<number[]>,
): Promise<readonly number[]> {
  const entries = inProcess.get(platform) ?? (await load(platform));
  inProcess.set(platform, entries);
  const known = entries.get(key);
  if (known?.seconds.length === count) return known.seconds;
  const seconds = await measure();
  entries.set(key, { measuredAt: Date.now(), seconds });
  // A cache that cannot be written only has the next process measure again.
  await platform.cache?.write(FILE, JSON.stringify(Object.fromEntries(entries), null, 2)).catch(() => undefined);
  return seconds;
}
