// Measures the tables of docs/performance.md.
import { basename, resolve } from "node:path";
import { Argument, Command, Option } from "commander";
import { messageOf } from "../../src/common/errors.js";
import { describeMachine, markdown, PAGE, writePart } from "./page.js";
import { Problems } from "./problems.js";
import { type Row, TABLES } from "./tables.js";
import { survey } from "./tools.js";

const program: Command = new Command("npm run figures --")
  .description(`Measures the tables of ${PAGE}, and prints them as Markdown`)
  .addArgument(new Argument("[tables...]", "all, unless some are named").choices(Object.keys(TABLES)))
  .option("--write", "also put them into that page")
  .addOption(
    new Option("--shrink <factor>", "divide the cells along each axis, for a quick trial")
      .choices(["1", "2", "4", "8"])
      .default("1"),
  )
  .addOption(
    new Option("--file <problem>", "time this problem, in the tables with no peer").conflicts(["write", "shrink"]),
  )
  .parse();
const { write, shrink, file } = program.opts<{ write?: true; shrink: string; file?: string }>();

const possible = Object.keys(TABLES).filter((name) => !file || TABLES[name].rowFor);
const names = program.args.length > 0 ? program.args : possible;
if (!names.every((name) => possible.includes(name))) program.error(`--file is for ${possible.join(", ")}.`);

const { missing, versions } = survey(names.flatMap((name) => TABLES[name].needs));
if (missing.length > 0)
  program.error(
    `Some tools are missing. Name other tables, or on Debian run: sudo apt-get install ${missing.join(" ")}`,
  );

function rowsOf(name: string): Row[] {
  const { rows, rowFor } = TABLES[name];
  if (!file || !rowFor) return rows(new Problems(Number(shrink)));
  // npm has left the folder that the user named the file from.
  return [rowFor({ title: basename(file), file: resolve(process.env.INIT_CWD ?? ".", file) })];
}

const machine = describeMachine(versions);
console.log(`${machine}\n`);
if (write && program.args.length === 0) writePart("machine", machine);
for (const name of names)
  try {
    const table = markdown(rowsOf(name));
    console.log(`## ${name}\n\n${table}\n`);
    if (write) writePart(name, table);
  } catch (error) {
    // The other tables are still worth their time.
    console.error(`The table "${name}" failed. ${messageOf(error)}`);
    process.exitCode = 1;
  }
