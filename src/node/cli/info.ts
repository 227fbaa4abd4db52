import type { Command } from "commander";
import { within } from "../../common/errors.js";
import { describeMesh } from "../../mesh/describe.js";
import { readGmsh } from "../../mesh/gmsh/read.js";
import { formatMeshSummary } from "../../output/mesh-summary.js";
import { readInput } from "../files.js";
import type { Terminal } from "./terminal.js";

export function register(program: Command, terminal: Terminal): void {
  program
    .command("info")
    .description("list a mesh's size, groups and worst cells")
    .argument("<mesh>", "a Gmsh file")
    .option("--json", "print JSON")
    .action(async (file: string, { json }: { json?: boolean }) => {
      const bytes = await readInput(file);
      const mesh = within(file, () => readGmsh(bytes, (message) => terminal.warn(`${file}: ${message}`)));
      const description = describeMesh(mesh);
      if (json) terminal.printJson(description);
      else terminal.print(formatMeshSummary(description));
    });
}
