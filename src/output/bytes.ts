/** Joins text, as UTF-8, and bytes. A large file is built in parts because a string's length is limited. */
export function joinBytes(parts: readonly (string | Uint8Array)[]): Uint8Array {
  const encoder = new TextEncoder();
  const chunks = parts.map((part) => (typeof part === "string" ? encoder.encode(part) : part));
  const joined = new Uint8Array(chunks.reduce((total, chunk) => total + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    joined.set(chunk, at);
    at += chunk.length;
  }
  return joined;
}

const ALPHABET = new TextEncoder().encode("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const PADDING = "=".charCodeAt(0);

/** Base64 from bytes to bytes; `btoa` would need both as strings. */
export function base64(bytes: Uint8Array): Uint8Array {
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
