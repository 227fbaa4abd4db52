import { InputError } from "../../common/errors.js";
import { firstTextIn, type Passage } from "./numbers.js";

/** Eclipse keywords that describe the grid or the run, and hold no value per cell. */
const NOT_PROPERTIES =
  /^(DIMENS|SPECGRID|COORD|COORDSYS|ZCORN|MAPAXES|MAPUNITS|GRIDUNIT|GDORIENT|PINCH|BOX|COPY|FAULTS|INCLUDE)$/;
/** Eclipse keywords whose records change the values of others. */
const OPERATIONS = /^(ADD|EQUALS|MULTIPLY|MINVALUE|MAXVALUE|OPERATE|ADDREG|EQUALREG|MULTIREG)$/;

interface KeywordData extends Passage {
  /** The line of a later record that changes these values. */
  changedAt?: number;
}

/** Whether some line of numbers ends in a slash, as Eclipse data do. */
export function hasKeywords(lines: readonly string[]): boolean {
  return lines.some((line) => {
    const data = line.includes("/") ? /^(?:[A-Za-z]\w*\s+(?=[-+.\d]))?([^/]*)\/(?!\S)/.exec(line)?.[1] : undefined;
    return data !== undefined && firstTextIn(data) === undefined;
  });
}

/** The data of each Eclipse keyword, by its name in capitals. A later keyword replaces an earlier one. */
export function splitKeywords(lines: readonly string[]): Map<string, KeywordData> {
  const found = new Map<string, KeywordData>();
  let keyword = "";
  let open: { start: number; lines: string[] } | undefined;
  for (const [index, line] of lines.entries()) {
    const [content] = line.split("/", 1);
    const ends = content.length < line.length;
    const [, word, rest = content] = /^["']?([A-Za-z]\w*)["']?(.*)$/.exec(content) ?? [];
    const name = word?.toUpperCase();
    if (OPERATIONS.test(keyword) || keyword === "COPY") {
      const changed = found.get(keyword === "COPY" ? rest.replace(/["']/g, "").trim().split(/\s/)[0] : name);
      if (changed) changed.changedAt ??= index + 1;
      if (ends && content === "") keyword = "";
      continue;
    }
    const opens = !open && name !== undefined && firstTextIn(rest) === undefined;
    if (opens) keyword = name;
    const data = opens ? rest : content;
    if (!open && /^\s*["']?[-+.\d]/.test(data)) open = { start: index + 1, lines: [] };
    open?.lines.push(data);
    if (!ends) continue;
    if (open && !NOT_PROPERTIES.test(keyword)) found.set(keyword, open);
    open = undefined;
    keyword = "";
  }
  if (open)
    throw new InputError(`line ${open.start}: the values that start here do not end with "/". Is the file cut short?`);
  return found;
}
