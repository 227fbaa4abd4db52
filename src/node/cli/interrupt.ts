const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** npm passes on a Ctrl-C that the terminal has already sent here, and that echo must not count as a second one. */
const ECHO_MILLISECONDS = 200;

/** Makes the first Ctrl-C, or a scheduler's SIGTERM, abort the controller. A second one ends the process at once. */
export function abortOnInterrupt(controller: AbortController): void {
  const release = (): void => {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  };
  const interrupt = (): void => {
    controller.abort();
    setTimeout(release, ECHO_MILLISECONDS).unref();
  };
  for (const signal of SIGNALS) process.on(signal, interrupt);
}
