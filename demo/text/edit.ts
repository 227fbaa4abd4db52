import { stringify } from "smol-toml";
import type { Problem } from "../../src/problem/problem.js";
import { parseProblem } from "../../src/problem/problem-file.js";
import { placesIn, type Span } from "./places.js";

type Value = string | number | { file: string };

function literal(value: Value): string {
  return typeof value === "object" ? `{ file = ${literal(value.file)} }` : JSON.stringify(value);
}

function splice(text: string, { from, to }: Span, insert: string): string {
  return text.slice(0, from) + insert + text.slice(to);
}

/** For layouts that cannot be edited in place, such as JSON. It loses the comments. */
function rewrite(text: string, change: (problem: Problem) => Problem): string {
  return stringify(change(parseProblem(text)));
}

/** Sets or removes one key of a valid problem file, and leaves the rest as it was written. */
export function setKey(
  text: string,
  table: "parameters" | "coefficients" | "solver",
  key: string,
  value?: Value,
): string {
  const places = placesIn(text);
  const [section, place] = [places.get(table), places.get(`${table}.${key}`)];
  if (value !== undefined && place && !place.isSection) return splice(text, place.value, literal(value));
  if (value === undefined && place && section?.isSection)
    return splice(text, { from: text.lastIndexOf("\n", place.key.from), to: lineEnd(text, place.value.to) }, "");
  if (value !== undefined && !place && places.size > 0) {
    const line = `${key} = ${literal(value)}`;
    if (section?.isSection) {
      const end = lineEnd(text, section.value.to);
      return splice(text, { from: end, to: end }, `\n${line}`);
    }
    if (![...places.keys()].some((path) => path.split(".")[0] === table))
      return `${text.trimEnd()}\n\n[${table}]\n${line}\n`;
  }
  return rewrite(text, (problem) => ({ ...problem, [table]: { ...problem[table], [key]: value } }));
}

function lineEnd(text: string, from: number): number {
  return `${text}\n`.indexOf("\n", from);
}

/** Puts a Gmsh file in the place of a valid problem file's mesh. */
export function setMeshFile(text: string, file: string): string {
  const place = placesIn(text).get("mesh");
  if (place?.isSection) return splice(text, place.value, `[mesh]\nfile = ${literal(file)}`);
  return rewrite(text, (problem) => ({ ...problem, mesh: { file } }));
}
