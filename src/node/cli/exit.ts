import { BackendError, InputError, messageOf } from "../../common/errors.js";

export const EXIT = { success: 0, notConverged: 1, badInput: 2 } as const;

const OUT_OF_MEMORY =
  /allocation failed|could not allocate|out of memory|invalid (typed )?array( buffer)? length|memory size|unable to grow/i;

/** What to tell the user about anything thrown. It holds a stack trace only if RASPEN_DEBUG is set. */
export function describeFailure(error: unknown): string {
  if (error instanceof InputError || error instanceof BackendError) return error.message;
  if (error instanceof RangeError && OUT_OF_MEMORY.test(error.message))
    return "there is not enough memory for this problem. Use fewer cells, or more subdomains with less overlap.";
  if (process.env.RASPEN_DEBUG && error instanceof Error) return String(error.stack);
  return `${messageOf(error)}. This is a fault in raspen; RASPEN_DEBUG=1 shows where it arose.`;
}
