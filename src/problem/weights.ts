/** The measure that each of a field's values stands for in an integral. */
export interface Weights {
  readonly total: number;
  /** The weighted sum of the values from `from`, and short of `to`. */
  integrate(values: Float64Array, from: number, to: number): number;
}

export function sumOf(values: Float64Array, from: number, to: number): number {
  let sum = 0;
  for (let i = from; i < to; i++) sum += values[i];
  return sum;
}

export function equalWeights(count: number, weight = 1): Weights {
  return { total: count * weight, integrate: (values, from, to) => weight * sumOf(values, from, to) };
}

export function listedWeights(weights: Float64Array): Weights {
  return {
    total: sumOf(weights, 0, weights.length),
    integrate(values, from, to): number {
      let sum = 0;
      for (let i = from; i < to; i++) sum += weights[i] * values[i];
      return sum;
    },
  };
}
