/** As `Equations.backwardError`, on arrays. */
export function worstRow(residual: Float64Array, magnitude: Float64Array): { error: number; unknown: number } {
  let [error, unknown] = [0, 0];
  for (let i = 0; i < residual.length; i++) {
    const size = Math.abs(residual[i]);
    if (size <= error * magnitude[i] && size < Number.POSITIVE_INFINITY) continue;
    if (!Number.isFinite(size)) return { error: Number.POSITIVE_INFINITY, unknown: i };
    const own = size === 0 ? 0 : size < magnitude[i] ? size / magnitude[i] : 1;
    if (own > error) [error, unknown] = [own, i];
  }
  return { error, unknown };
}
