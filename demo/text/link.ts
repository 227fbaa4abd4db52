// Links outlive releases. Never change what `v1` means: add a `v2`, and go on reading both.
import { InputError } from "../../src/common/errors.js";
import { isTable } from "../../src/problem/validation.js";

/** A problem file, and the files that it names. */
export interface Contents {
  readonly text: string;
  readonly files: ReadonlyMap<string, Uint8Array>;
}

/** The most bytes that a link may inflate to. */
const LINK_LIMIT = 2 ** 20;

const toLatin1 = (bytes: Uint8Array): string => Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
const fromLatin1 = (text: string): Uint8Array<ArrayBuffer> => Uint8Array.from(text, (letter) => letter.charCodeAt(0));

/** The fragment for `contents`, with no `#`, or nothing if they are too large. */
export async function writeLink({ text, files }: Contents): Promise<string | undefined> {
  if ([...files.values()].some((bytes) => bytes.length > LINK_LIMIT)) return undefined;
  const entries = [...files].map(([name, bytes]) => [name, toLatin1(bytes)]);
  const json = new Blob([JSON.stringify({ text, files: Object.fromEntries(entries) })]);
  if (json.size > LINK_LIMIT) return undefined;
  const deflated = await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  return `v1=${btoa(toLatin1(new Uint8Array(deflated)))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "")}`;
}

function inflate(payload: string): Promise<unknown> {
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output): void {
      size += chunk.length;
      if (size > LINK_LIMIT) throw new InputError(`This link holds more than the limit of ${LINK_LIMIT} bytes.`);
      output.enqueue(chunk);
    },
  });
  const deflated = fromLatin1(atob(payload.replaceAll("-", "+").replaceAll("_", "/")));
  return readJson(new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate")).pipeThrough(limit));
}

async function readJson(stream: ReadableStream<Uint8Array>): Promise<unknown> {
  const [reader, decoder] = [stream.getReader(), new TextDecoder()];
  let json = "";
  for (let part = await reader.read(); !part.done; part = await reader.read())
    json += decoder.decode(part.value, { stream: true });
  return JSON.parse(json);
}

/** What a fragment holds, or nothing if it is not a shared problem. */
export async function readLink(fragment: string): Promise<Contents | undefined> {
  const [, version, payload] = /^v(\d+)=(.*)/.exec(fragment) ?? [];
  if (version === undefined) return undefined;
  if (version !== "1") throw new InputError("This link was made by a later release of the demo.");
  try {
    const { text, files = {} } = (await inflate(payload)) as Record<string, unknown>;
    if (typeof text === "string" && isTable(files) && Object.values(files).every((file) => typeof file === "string"))
      return { text, files: new Map(Object.entries(files).map(([name, file]) => [name, fromLatin1(file as string)])) };
  } catch (error) {
    if (error instanceof InputError) throw error;
  }
  throw new InputError("This link is damaged, or was cut short.");
}
