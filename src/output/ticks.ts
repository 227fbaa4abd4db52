export interface Range {
  readonly min: number;
  readonly max: number;
}

export interface Tick {
  readonly value: number;
  readonly label: string;
}

/** A range that can be drawn: one that is empty, or no wider than rounding error, is widened. */
export function drawableRange(min: number, max: number): Range {
  if (!(min <= max)) return { min: 0, max: 1 };
  const [low, high] = [min, max].map((value) => Math.max(-1e307, Math.min(value, 1e307)));
  const magnitude = Math.max(Math.abs(low), Math.abs(high));
  if (high - low > Math.max(1e-12 * magnitude, 1e-300)) return { min: low, max: high };
  const margin = magnitude > 1e-290 ? magnitude / 10 : 1;
  return { min: low - margin, max: high + margin };
}

/** How far along a range a value is, from 0 to 1. */
export function fractionOf(value: number, { min, max }: Range): number {
  return (value - min) / (max - min);
}

export function padded({ min, max }: Range, share: number): Range {
  return { min: min - share * (max - min), max: max + share * (max - min) };
}

/** A number without rounding noise, in exponent form if the numbers around it are of an extreme `magnitude`. */
export function numberLabel(value: number, magnitude: number = Math.abs(value)): string {
  const clean = Number(value.toPrecision(14));
  return clean !== 0 && (magnitude >= 1e6 || magnitude < 1e-3) ? clean.toExponential().replace("+", "") : String(clean);
}

/** Round values in a range, with at most `intervals` steps across it. */
export function linearTicks({ min, max }: Range, intervals: number, leastStep = 0): Tick[] {
  const rough = Math.max((max - min) / intervals, leastStep);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough * (1 - 1e-9)) ?? 10);
  const first = Math.ceil(min / step - 1e-6);
  return Array.from({ length: Math.floor(max / step + 1e-6) - first + 1 }, (_, i) => {
    const value = (first + i) * step;
    return { value, label: numberLabel(value, Math.max(-min, max)) };
  });
}

/** Round values on a logarithmic axis. The range and the ticks' values are powers of ten. */
export function logTicks(range: Range, intervals: number): Tick[] {
  const decades = range.max - range.min;
  if (decades > 2.5)
    return linearTicks(range, intervals + 2, 1).map(({ value }) => ({
      value,
      label: numberLabel(Number(`1e${value}`), Math.max(-range.min, range.max) > 4 ? Infinity : 1),
    }));
  if (decades < 0.8)
    return linearTicks({ min: 10 ** range.min, max: 10 ** range.max }, intervals).map(({ value, label }) => ({
      value: Math.log10(value),
      label,
    }));
  return [0, 1, 2, 3]
    .flatMap((decade) => [1, 2, 5].map((factor) => Number(`${factor}e${Math.floor(range.min) + decade}`)))
    .map((value) => ({ value: Math.log10(value), label: numberLabel(value, 10 ** range.max) }))
    .filter(({ value }) => value >= range.min && value <= range.max);
}
