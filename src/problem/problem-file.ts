import { parse as parseToml, TomlError } from "smol-toml";
import { InputError, messageOf } from "../common/errors.js";
import { LIMITS } from "../common/limits.js";
import { decodeText } from "../common/text.js";
import type { Problem } from "./problem.js";
import { checkProblem } from "./schema.js";

/** Word processors curl quotes and lengthen minus signs. Neither has any other use outside a string. */
function straighten(text: string): string {
  return text
    .replace(/[“”„]/g, '"')
    .replace(/[‘’]/g, "'")
    .replace(/[\u2212\u2013]/g, "-")
    .replace(/[\u00a0\u202f]/g, " ");
}

/** Engines give a position for some faults only, and quote the text around the others. */
function readJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))?.[1];
    const lines = text.slice(0, Number(position)).split("\n");
    const place = position ? `line ${lines.length}, column ${(lines.at(-1) as string).length + 1}: ` : "";
    const cause = messageOf(error)
      .replace(/( in JSON)? at position.*| is not valid JSON$/s, "")
      .replace(/\s+/g, " ");
    const advice = /^\s*(\/[/*]|#)/m.test(text) ? " JSON has no comments; TOML does." : "";
    throw new InputError(`${place}not valid JSON: ${cause}.${advice}`);
  }
}

function readToml(text: string): unknown {
  try {
    return parseToml(text, { maxDepth: LIMITS.formulaNesting });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const cause = error.message.split("\n")[0].replace("Invalid TOML document: ", "");
    const line = text.split("\n")[error.line - 1] ?? "";
    const bare = /^\s*[\w.-]+\s*=\s*[^"'[{\s]/.test(line)
      ? " Formulas and names go in quotes; numbers look like 0.5 or 1e-3."
      : "";
    throw new InputError(`line ${error.line}, column ${error.column}: not valid TOML: ${cause}.${bare}`);
  }
}

/** Reads the content of a problem file, TOML or JSON, in any usual encoding. Throws InputError with the place of a fault. */
export function parseProblem(content: string | Uint8Array): Problem {
  if (content.length > LIMITS.problemFileBytes)
    throw new InputError(`the file is larger than the limit of ${LIMITS.problemFileBytes} bytes for a problem.`);
  const text = typeof content === "string" ? content.replace(/^\ufeff/, "") : decodeText(content);
  if (text.trimStart().startsWith("$MeshFormat"))
    throw new InputError('this is a mesh, not a problem. Name it in a problem file, as [mesh] file = "...".');
  const firstLine = text.split("\n").find((line) => !/^\s*($|#|\/\/)/.test(line));
  const read = firstLine?.trimStart().startsWith("{") ? readJson : readToml;
  let parsed: unknown;
  try {
    parsed = read(text);
  } catch {
    parsed = read(straighten(text));
  }
  return checkProblem(parsed);
}
