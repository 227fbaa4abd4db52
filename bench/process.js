import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const inRoot = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const TELL_PEAK = "data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))";

/** Runs the built command as a whole process or job: its wall time, its largest peak of resident memory, its report. */
export function timeCommand(words, launcher = [], nodeFlags = [], variables = {}) {
  const [program, ...args] = [
    ...launcher,
    process.execPath,
    "--import",
    TELL_PEAK,
    ...nodeFlags,
    inRoot("dist/cli.js"),
    ...words,
    "--json",
  ];
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    encoding: "utf8",
    env: { ...process.env, ...variables },
  });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`${program} failed: ${error?.message ?? stderr}`);
  const peaks = [...stderr.matchAll(/peak (\d+)/g)].map(([, kibibytes]) => (1024 * kibibytes) / 1e6);
  return { seconds, megabytes: Math.max(...peaks), report: JSON.parse(stdout) };
}
