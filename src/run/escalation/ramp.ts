/**
 * Walks s from 0 to 1, halving a step that fails and doubling again after one that works. `attempt(from, to)` must leave
 * things as they were when it fails. Returns how far it got.
 */
export async function ramp(
  attempt: (from: number, to: number) => Promise<boolean>,
  limits: { first: number; smallest: number; failures: number },
): Promise<number> {
  let [reached, length, failures, lastFailed] = [0, limits.first, 0, false];
  while (reached < 1) {
    const target = Math.min(1, reached + length);
    const worked = await attempt(reached, target);
    length = (target - reached) * (worked ? (lastFailed ? 1 : 2) : 0.5);
    lastFailed = !worked;
    if (worked) reached = target;
    else if (length < limits.smallest || ++failures >= limits.failures) break;
  }
  return reached;
}
