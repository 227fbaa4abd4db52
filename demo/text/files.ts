import { InputError } from "../../src/common/errors.js";
import { quote } from "../../src/common/suggest.js";
import type { Problem } from "../../src/problem/problem.js";

/** A page knows a dropped file by its name alone, so folders in a path are ignored. */
export const baseName = (path: string): string => path.replace(/.*[/\\]/, "");

export function namedFiles({ mesh, coefficients = {}, tables = {} }: Problem): string[] {
  const specs = [mesh, ...Object.values(coefficients), ...Object.values(tables)];
  return specs.flatMap((spec) => (typeof spec === "object" && "file" in spec && spec.file ? [spec.file] : []));
}

/** The content of each file that a problem names, by the path that it uses. */
export function filesFor(problem: Problem, files: ReadonlyMap<string, Uint8Array>): Record<string, Uint8Array> {
  const entries = namedFiles(problem).map((path) => {
    const bytes = files.get(baseName(path));
    if (!bytes)
      throw new InputError(`the file ${quote(path)} is needed. Drop it on this page, or choose it with Open.`);
    return [path, bytes];
  });
  return Object.fromEntries(entries);
}

export function isMesh(name: string, bytes: Uint8Array): boolean {
  return /\.msh$/i.test(name) || new TextDecoder().decode(bytes.subarray(0, 64)).includes("$MeshFormat");
}
