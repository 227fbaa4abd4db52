import { type AST, parseTOML } from "toml-eslint-parser";

export interface Span {
  readonly from: number;
  readonly to: number;
}

/** Where a key stands. For a table with a header, the key is the header's and the value is the whole table. */
interface Place {
  readonly key: Span;
  readonly value: Span;
  readonly isSection: boolean;
}

const spanOf = ({ range }: { range: [number, number] }): Span => ({ from: range[0], to: range[1] });
const join = (path: string, part: string | number): string =>
  typeof part === "number" ? `${path}[${part + 1}]` : path ? `${path}.${part}` : part;

/** The places of a TOML text, by keys written as messages write them. It is empty for any other text. */
export function placesIn(text: string): Map<string, Place> {
  const places = new Map<string, Place>();
  function addValue(path: string, key: Span, node: AST.TOMLContentNode): void {
    places.set(path, { key, value: spanOf(node), isSection: false });
    if (node.type === "TOMLInlineTable") for (const pair of node.body) addPair(path, pair);
    if (node.type === "TOMLArray")
      for (const [i, element] of node.elements.entries()) addValue(join(path, i), spanOf(element), element);
  }
  function addPair(path: string, { key, value }: AST.TOMLKeyValue): void {
    const parts = key.keys.map((part) => (part.type === "TOMLBare" ? part.name : part.value));
    addValue(parts.reduce(join, path), spanOf(key), value);
  }
  try {
    for (const node of parseTOML(text, { tomlVersion: "1.1" }).body[0].body) {
      if (node.type === "TOMLKeyValue") {
        addPair("", node);
        continue;
      }
      const path = node.resolvedKey.reduce<string>(join, "");
      places.set(path, { key: spanOf(node.key), value: spanOf(node), isSection: true });
      for (const pair of node.body) addPair(path, pair);
    }
  } catch {
    places.clear();
  }
  return places;
}

function wordAt(text: string, at: number): Span {
  const from = Math.min(at, text.length);
  return { from, to: from + (/^([\w.]+|.)/.exec(text.slice(from))?.[0].length ?? 0) };
}

/** The part of `text` that an error's message is about, if the message names one. */
export function locate(text: string, message: string): Span | undefined {
  const [, line, offset] = /^line (\d+), column (\d+)/.exec(message) ?? [];
  if (line) {
    const before = text.split("\n").slice(0, Number(line) - 1);
    return wordAt(text, before.reduce((sum, { length }) => sum + length + 1, 0) + Number(offset) - 1);
  }
  const places = placesIn(text);
  const stranger = /^(?:the problem|(\S+)): unknown key "([^"]*)"/.exec(message);
  const named = stranger ? join(stranger[1] ?? "", stranger[2]) : (/^[^\s,:]+/.exec(message)?.[0] ?? "");
  const place = places.get(named) ?? places.get(`solver.${named}`);
  if (!place || place.isSection || stranger)
    return (place ?? nearest(places, named))?.key ?? fileIn(text, places, message);
  const column = /^\S+, column (\d+)/.exec(message)?.[1];
  const quotes = /^("""\n?|'''\n?|["'])/.exec(text.slice(place.value.from))?.[0];
  if (!column || !quotes) return place.value;
  return wordAt(text, Math.min(place.value.from + quotes.length + Number(column), place.value.to) - 1);
}

/** A key that is missing is blamed on the table that should hold it. */
function nearest(places: Map<string, Place>, path: string): Place | undefined {
  const parent = path.replace(/(\.[^.[]*|\[\d+\])$/, "");
  return parent === path ? undefined : (places.get(parent) ?? nearest(places, parent));
}

function fileIn(text: string, places: Map<string, Place>, message: string): Span | undefined {
  for (const [path, { value }] of places)
    if (path.endsWith(".file") && message.includes(text.slice(value.from + 1, value.to - 1))) return value;
  return undefined;
}
