import { concatenated } from "../common/numbers.js";

/** A file in parts of text, as UTF-8, and of bytes. They are made as they are read, and anew for each reader. */
export type Parts = Iterable<string | Uint8Array>;

export function partsFrom(make: () => Iterator<string | Uint8Array>): Parts {
  return { [Symbol.iterator]: make };
}

/** A large file is built in parts because a string's length is limited. */
export function joinBytes(parts: Parts): Uint8Array {
  const encoder = new TextEncoder();
  const chunks = Array.from(parts, (part) => (typeof part === "string" ? encoder.encode(part) : part));
  return concatenated(Uint8Array, chunks);
}

const ALPHABET = new TextEncoder().encode("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const PADDING = "=".charCodeAt(0);

/** Base64 from bytes to bytes; `btoa` would need both as strings. */
function base64(bytes: Uint8Array): Uint8Array {
  const text = new Uint8Array(4 * Math.ceil(bytes.length / 3));
  for (let from = 0, to = 0; from < bytes.length; from += 3, to += 4) {
    let bits = bytes[from] << 16;
    if (from + 1 < bytes.length) bits |= bytes[from + 1] << 8;
    if (from + 2 < bytes.length) bits |= bytes[from + 2];
    text[to] = ALPHABET[bits >> 18];
    text[to + 1] = ALPHABET[(bits >> 12) & 63];
    text[to + 2] = ALPHABET[(bits >> 6) & 63];
    text[to + 3] = ALPHABET[bits & 63];
  }
  return text.fill(PADDING, text.length - ((3 - (bytes.length % 3)) % 3));
}

/** The base64 of some parts, end to end. Each is read before the next is asked for. */
export function* base64Parts(parts: Iterable<Uint8Array>): Generator<Uint8Array> {
  let rest: Uint8Array = new Uint8Array(0);
  for (const part of parts) {
    const taken = Math.min(part.length, (3 - rest.length) % 3);
    const end = part.length - ((part.length - taken) % 3);
    rest = joinBytes([rest, part.subarray(0, taken)]);
    if (rest.length % 3 !== 0) continue;
    yield* [base64(rest), base64(part.subarray(taken, end))];
    rest = part.slice(end);
  }
  yield base64(rest);
}
