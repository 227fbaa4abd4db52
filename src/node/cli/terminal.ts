import { type Content, checkWritable, describeFileError, writeAtomically } from "../files.js";
import { EXIT } from "./exit.js";

/** Names from users' files must not send commands to the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (code) => `\\u${code.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

const LINES_PER_WRITE = 10_000;

/** Indented JSON, split down to the items of lists, as a long run's report can be longer than a string may. */
function* jsonLines(data: unknown, indent: string, label: string, comma: string): Generator<string> {
  const isList = Array.isArray(data);
  const entries =
    typeof data === "object" && data !== null ? Object.entries(data).filter(([, own]) => own !== undefined) : [];
  if (entries.length === 0) return yield `${indent}${label}${JSON.stringify(data)}${comma}`;
  yield `${indent}${label}${isList ? "[" : "{"}`;
  for (const [k, [key, own]] of entries.entries()) {
    const [inner, after] = [`${indent}  `, k < entries.length - 1 ? "," : ""];
    if (isList) yield inner + JSON.stringify(own, undefined, 2).replaceAll("\n", `\n${inner}`) + after;
    else yield* jsonLines(own, inner, `${JSON.stringify(key)}: `, after);
  }
  yield `${indent}${isList ? "]" : "}"}${comma}`;
}

/** Everything that a command prints or writes goes through here. */
export class Terminal {
  /** Whether this process prints and writes. Of several that share a problem, only one does. */
  speaks = true;
  private hasStatus = false;

  constructor() {
    // A reader that leaves early, such as `head`, is no reason to lose the solve and its files.
    process.stderr.on("error", () => undefined);
    process.stdout.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "EPIPE") return;
      this.log(`error: cannot write to standard output: ${describeFileError(error)}.`);
      process.once("exit", () => process.exit(EXIT.badInput));
    });
  }

  /** Whether standard error is a screen, on which a line can be drawn again. */
  get isScreen(): boolean {
    return process.stderr.isTTY === true && process.env.TERM !== "dumb";
  }

  /** Draws a line on the screen in place of the last. Any other text takes it away. */
  status(text: string): void {
    if (!this.speaks || (!text && !this.hasStatus)) return;
    process.stderr.write(`\r${text.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    this.hasStatus = text !== "";
  }

  /** A line of the result, on standard output. */
  print(text: string): void {
    this.status("");
    if (this.speaks) process.stdout.write(`${printable(text)}\n`);
  }

  printJson(data: unknown): void {
    let lines: string[] = [];
    for (const line of jsonLines(data, "", "", "")) {
      if (lines.length === LINES_PER_WRITE) {
        this.print(lines.join("\n"));
        lines = [];
      }
      lines.push(line);
    }
    this.print(lines.join("\n"));
  }

  /** A line of progress, or an error, on standard error. */
  log(text: string): void {
    this.status("");
    if (this.speaks) process.stderr.write(`${printable(text)}\n`);
  }

  warn(text: string): void {
    this.log(`warning: ${text}`);
  }

  /** Refuses, ahead of the work, a path that `write` could not write. */
  async checkWritable(path: string): Promise<void> {
    if (this.speaks) await checkWritable(path);
  }

  /** Replaces a file whole or not at all. `content` runs only in the process that writes. */
  async write(path: string, content: () => Content | Promise<Content>, durable = false): Promise<void> {
    if (this.speaks) await writeAtomically(path, await content(), durable);
  }
}
