import type { Command } from "commander";
import { type Device, listPlatformDevices } from "../../backends/devices.js";
import { aligned } from "../../output/columns.js";
import { NODE } from "../platform.js";
import type { Terminal } from "./terminal.js";

function status({ available, software, reason }: Device): string {
  if (!available) return `no: ${reason}`;
  return software ? "yes, in software: the CPU stands in for a GPU" : "yes";
}

export function register(program: Command, terminal: Terminal): void {
  program
    .command("devices")
    .description("list the back ends and adapters that run here, and why the rest do not")
    .option("--json", "print JSON")
    .action(async ({ json }: { json?: boolean }) => {
      const devices = await listPlatformDevices(NODE);
      const rows = devices.map((device) => [device.backend, device.name, status(device)]);
      if (json) terminal.printJson(devices);
      else terminal.print(aligned([["Back end", "Device", "Runs here"], ...rows]).join("\n"));
    });
}
