/** Bad input: a problem, a file or an option that cannot be used. The message names the place and the cause. */
export class InputError extends Error {
  override readonly name: string = "InputError";
}

/** A back end that cannot start, or that broke in mid-solve. The message gives the reason. */
export class BackendError extends Error {
  override readonly name: string = "BackendError";
}

/** Thrown through the solver when its AbortSignal fires. */
export class Aborted extends Error {}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Why an optional package cannot be used, on one line. */
export function loadFailure(name: string, error: unknown): string {
  return `the optional package "${name}" did not load (${messageOf(error).split("\n")[0]})`;
}

/** Runs `work`, and puts `place` in front of the message of any InputError that it throws. */
export function within<T>(place: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof InputError) throw new InputError(`${place}: ${error.message}`);
    throw error;
  }
}
