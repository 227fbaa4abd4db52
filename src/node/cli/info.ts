import type { Command } from "commander";
import { within } from "../../common/errors.js";
import { describeMesh } from "../../mesh/describe.js";
import { readGmsh } from "../../mesh/gmsh/read.js";
import { formatMeshSummary } from "../../output/mesh-summary.js";
import { readInput } from "../files.js";
import type { Terminal } from "./terminal.js";

interface Flags {
  readonly quadratic?: boolean;
  readonly periodic?: boolean;
  readonly json?: boolean;
}

export function register(program: Command, terminal: Terminal): void {
  program
    .command("info")
    .description("list a mesh's size, groups and worst cells")
    .argument("<mesh>", "a Gmsh file")
    .option("--quadratic", "read it as a problem with order = 2 does, with curved cells")
    .option("--periodic", "join the sides that the file pairs")
    .option("--json", "print JSON")
    .action(async (file: string, { quadratic, periodic, json }: Flags) => {
      const bytes = await readInput(file);
      const warn = (message: string): void => terminal.warn(`${file}: ${message}`);
      const mesh = within(file, () => readGmsh(bytes, warn, { order: quadratic ? 2 : 1, periodic }));
      const description = describeMesh(mesh);
      if (json) terminal.printJson(description);
      else terminal.print(formatMeshSummary(description));
    });
}
