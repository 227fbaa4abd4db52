import { parseProblem } from "../../src/problem/problem-file.js";
import { baseName, namedFiles } from "../text/files.js";
import type { Contents } from "../text/link.js";

export interface Example {
  readonly name: string;
  readonly title: string;
  readonly summary: string;
  readonly text: string;
  /** The gallery's section. */
  readonly section: "paper" | "vector" | "front" | "other";
  /** The address of a stored picture. An example without one is solved for its card. */
  readonly thumbnail?: string;
}

/** The text of each file in `examples`, by name. The build fills it in. */
declare const EXAMPLE_TEXTS: Record<string, string>;
/** The files in `demo/thumbnails`, likewise. */
declare const THUMBNAILS: string[];

const PAPER = ["forchheimer", "forchheimer-1d", "diffusion"];
const FRONTS = ["five-spot", "diode", "obstacle", "breather", "fold"];
const TITLES: Readonly<Record<string, string>> = {
  forchheimer: "Forchheimer flow in 2D",
  "forchheimer-1d": "Forchheimer flow in 1D",
  diffusion: "Nonlinear diffusion",
  cavity: "Lid-driven cavity",
  cylinder: "Flow past a cylinder",
  "five-spot": "Five-spot water flood",
  obstacle: "Membrane over an obstacle",
  fold: "Through a fold",
  plaplace: "p-Laplacian",
};

function describe([name, text]: [string, string]): Example {
  const comment =
    /^(#.*\n)*/
      .exec(text)?.[0]
      .replace(/^#\s*|\n/gm, " ")
      .replace(/\s+/g, " ")
      .trim() ?? "";
  const words = name.replaceAll("-", " ").replace(/^\w|\b\dd\b/g, (part) => part.toUpperCase());
  const summary = (/^.*?[.!?](?= [A-Z]|$)/.exec(comment)?.[0] ?? comment).replace(/ \(Dolean.*\)/, "");
  const hasVector = Object.values(parseProblem(text).equations).some(({ shape }) => shape === "vector");
  const section = PAPER.includes(name) ? "paper" : FRONTS.includes(name) ? "front" : hasVector ? "vector" : "other";
  const thumbnail = THUMBNAILS.includes(`${name}.png`) ? `thumbnails/${name}.png` : undefined;
  return { name, text, summary, title: TITLES[name] ?? words, section, thumbnail };
}

const rank = ({ name, section }: Example): number => (section === "paper" ? PAPER.indexOf(name) : PAPER.length);

/** The paper's problems, and then the rest. */
export const EXAMPLES: readonly Example[] = Object.entries(EXAMPLE_TEXTS)
  .map(describe)
  .sort((a, b) => rank(a) - rank(b));

export async function fetchExample({ text }: Example): Promise<Contents> {
  const files = new Map<string, Uint8Array>();
  for (const path of namedFiles(parseProblem(text))) {
    const response = await fetch(`examples/${path}`);
    if (!response.ok) throw new Error(`The example's file ${path} could not be loaded.`);
    files.set(baseName(path), new Uint8Array(await response.arrayBuffer()));
  }
  return { text, files };
}
