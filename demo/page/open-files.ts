import { InputError } from "../../src/common/errors.js";
import { LIMITS } from "../../src/common/limits.js";
import { decodeText } from "../../src/common/text.js";
import { parseProblem } from "../../src/problem/problem-file.js";
import { setKey, setMeshFile } from "../text/edit.js";
import { baseName, isMesh, namedFiles } from "../text/files.js";
import type { Contents } from "../text/link.js";
import { byId } from "./dom.js";

interface Opened extends Contents {
  /** The name of the problem file, if one was among the files. */
  readonly name?: string;
  /** What was changed in the text, to make use of the files. */
  readonly notes: string[];
}

const isProblem = ({ name }: File): boolean => /\.(toml|json)$/i.test(name);

async function bytesOf(file: File): Promise<Uint8Array> {
  const limit = isProblem(file) ? LIMITS.problemFileBytes : LIMITS.dataFileBytes;
  if (file.size > limit) throw new InputError(`${file.name} is larger than the limit of ${limit} bytes.`);
  return new Uint8Array(await file.arrayBuffer());
}

/** The text and the note for a file that the problem does not name yet. */
function adopt(text: string, name: string, bytes: Uint8Array): [string, string] | undefined {
  try {
    const problem = parseProblem(text);
    if (namedFiles(problem).map(baseName).includes(name)) return undefined;
    if (isMesh(name, bytes))
      return [setMeshFile(text, name), `${name} is now the mesh; its groups are listed under the editor.`];
    const [first] = Object.keys(problem.coefficients ?? {});
    const note = first
      ? `${name} now gives the coefficient ${first}.`
      : `${name} is the new coefficient K: use it in a formula.`;
    return [setKey(text, "coefficients", first ?? "K", { file: name }), note];
  } catch (error) {
    if (error instanceof InputError)
      return [text, `${name} is loaded. Name it in the problem file, as file = "${name}".`];
    throw error;
  }
}

/** Reads a problem file, meshes and coefficient files, in any mix, and ties them to the problem. */
export async function openFiles(chosen: readonly File[], present: string): Promise<Opened> {
  const problemFile = chosen.find(isProblem);
  let text = problemFile ? decodeText(await bytesOf(problemFile)) : present;
  const files = new Map<string, Uint8Array>();
  const notes: string[] = [];
  for (const file of chosen.filter((other) => !isProblem(other))) {
    const bytes = await bytesOf(file);
    files.set(file.name, bytes);
    const adopted = problemFile ? undefined : adopt(text, file.name, bytes);
    if (!adopted) continue;
    text = adopted[0];
    notes.push(adopted[1]);
  }
  return { text, files, notes, name: problemFile?.name.replace(/\.\w+$/, "") };
}

/** Hears of files that are dropped anywhere on the page, or chosen with Open. */
export function listenForFiles(onFiles: (files: File[]) => void): void {
  const picker = byId<HTMLInputElement>("picker");
  const veil = byId("drop-veil");
  const hasFiles = (event: DragEvent): boolean => event.dataTransfer?.types.includes("Files") === true;
  byId("open").onclick = () => picker.click();
  picker.onchange = () => {
    if (picker.files?.length) onFiles([...picker.files]);
    picker.value = "";
  };
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    veil.hidden = false;
  });
  veil.ondragleave = veil.onpointermove = () => {
    veil.hidden = true;
  };
  addEventListener("drop", (event) => {
    veil.hidden = true;
    if (!hasFiles(event)) return;
    event.preventDefault();
    onFiles([...(event.dataTransfer?.files ?? [])]);
  });
}
