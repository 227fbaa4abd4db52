import { existsSync, readdirSync, readFileSync } from "node:fs";
import { hostname } from "node:os";
import { type Communicator, concatenate } from "../../backends/communicator.js";

const STATUS = "/proc/self/status";
const GPU_FOLDER = "/dev/dri/by-path";

/** The ranks that give the same text as this one. */
function ranksAlike(ranks: Communicator, text: string): number[] {
  const texts = new TextDecoder().decode(Uint8Array.from(concatenate(ranks, new TextEncoder().encode(`${text}\0`))));
  return texts
    .split("\0")
    .slice(0, -1)
    .flatMap((other, rank) => (other === text ? [rank] : []));
}

/** This rank's part of its `cores`, which it shares with the ranks that the launcher bound to the same ones. */
export function ownCores(ranks: Communicator, cores: number): number {
  const binding = existsSync(STATUS) ? /^Cpus_allowed_list:.*/m.exec(readFileSync(STATUS, "latin1")) : "";
  return Math.max(1, Math.floor(cores / ranksAlike(ranks, `${hostname()} ${binding}`).length));
}

/**
 * The variables that show a rank one GPU, taken in turn from the `devices` of /dev/dri/by-path. WebGPU cannot tell like
 * adapters apart, so Mesa's Vulkan layer, which serves any vendor's driver, picks one by its PCI address.
 */
export function gpuVariables(
  devices: readonly string[],
  localRank: number,
  given: NodeJS.ProcessEnv,
): NodeJS.ProcessEnv {
  const addresses = devices.flatMap((name) => /^(pci-[\da-f:.]+)-render$/.exec(name)?.[1] ?? []).sort();
  if (addresses.length < 2 || given.DRI_PRIME || given.MESA_VK_DEVICE_SELECT) return {};
  return {
    DRI_PRIME: addresses[localRank % addresses.length].replace(/[:.]/g, "_"),
    MESA_VK_DEVICE_SELECT_FORCE_DEFAULT_DEVICE: "1",
  };
}

/** Must come before any adapter is sought. */
export function takeOwnGpu(ranks: Communicator): void {
  const localRank = ranksAlike(ranks, hostname()).indexOf(ranks.rank);
  Object.assign(
    process.env,
    gpuVariables(existsSync(GPU_FOLDER) ? readdirSync(GPU_FOLDER) : [], localRank, process.env),
  );
}
