/** Shorter waits are over before a nap would be. */
const BRIEF_MILLISECONDS = 1;
const LONGEST_NAP_MILLISECONDS = 4;
/** A nap lengthens the wait by at most this share. */
const NAP_SHARE = 1 / 16;

const neverNotified = new Int32Array(new SharedArrayBuffer(4));
let waits = 0;
/** When the last wait began or ended. */
let lastNews = 0;
let isScheduled = false;

function nap(): void {
  const quiet = performance.now() - lastNews;
  isScheduled = waits > 0;
  if (!isScheduled) return;
  if (quiet > BRIEF_MILLISECONDS)
    Atomics.wait(neverNotified, 0, 0, Math.min(NAP_SHARE * quiet, LONGEST_NAP_MILLISECONDS));
  setImmediate(nap).unref();
}

/**
 * Awaits an answer from Dawn, whose binding polls for it at every turn of the event loop. That would take a whole core
 * from a software adapter, so each turn gets a short nap.
 */
export function napUntil<T>(answer: Promise<T>): Promise<T> {
  waits++;
  lastNews = performance.now();
  if (!isScheduled) nap();
  return answer.finally(() => {
    waits--;
    lastNews = performance.now();
  });
}
