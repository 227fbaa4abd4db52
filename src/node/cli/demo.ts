import { existsSync } from "node:fs";
import type { Server } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { dirname, join } from "node:path";
import type { Command } from "commander";
import { InputError } from "../../common/errors.js";
import { validate, whole } from "../../problem/validation.js";
import { describeFileError } from "../files.js";
import { ISOLATION, serveFolder } from "../static-server.js";
import { numberOrText } from "./flag-values.js";
import type { Terminal } from "./terminal.js";

const USUAL_PORT = 8316;

async function serve(folder: string, asked?: string): Promise<Server> {
  const port = asked === undefined ? USUAL_PORT : numberOrText(asked);
  validate(whole(0, 65535), port, "--port");
  try {
    return await serveFolder(folder, port as number, ISOLATION);
  } catch (error) {
    const taken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    if (taken && asked === undefined) return serve(folder, "0");
    throw new InputError(`cannot serve on port ${port}: ${taken ? "it is in use" : describeFileError(error)}.`);
  }
}

export function register(program: Command, terminal: Terminal): void {
  program
    .command("demo")
    .description("serve the browser demo on localhost")
    .option("--port <number>", `the port, or 0 for any (default: ${USUAL_PORT} if it is free)`)
    .action(async ({ port }: { port?: string }) => {
      const folder = join(dirname(createRequire(import.meta.url).resolve("raspen/package.json")), "dist", "demo");
      if (!existsSync(folder)) throw new InputError('the demo has not been built. Run "npm run build".');
      const server = await serve(folder, port);
      terminal.print(`The demo is at http://localhost:${(server.address() as AddressInfo).port}/`);
      terminal.log("Ctrl-C stops the server.");
    });
}
