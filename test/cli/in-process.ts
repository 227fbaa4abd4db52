import { Command } from "commander";
import { vi } from "vitest";
import { register } from "../../src/node/cli/solve.js";
import { Terminal } from "../../src/node/cli/terminal.js";

const terminal = new Terminal();

/** Runs `raspen solve` in this process, whose code is already optimised and whose kernels are compiled. */
export async function solveHere(cwd, words) {
  const [program, before] = [new Command().exitOverride(), process.cwd()];
  const [printed, logged] = [[], []];
  terminal.print = (line) => printed.push(line);
  terminal.log = (line) => logged.push(line);
  register(program, terminal);
  process.chdir(cwd);
  // Signals are for the test runner.
  const on = vi.spyOn(process, "on").mockReturnThis();
  try {
    await program.parseAsync(["solve", ...words], { from: "user" });
    return { status: process.exitCode, stdout: printed.join("\n"), stderr: logged.join("\n") };
  } finally {
    on.mockRestore();
    process.chdir(before);
    process.exitCode = undefined;
  }
}

export const reportOf = async (cwd, line) =>
  JSON.parse((await solveHere(cwd, [...line.trim().split(" "), "--json"])).stdout);
