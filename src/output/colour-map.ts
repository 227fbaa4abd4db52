export type Colour = readonly [red: number, green: number, blue: number];

/** Viridis, by van der Walt, Smith and Firing (CC0), at eleven even steps. It reads in grey and to the colour-blind. */
const STOPS = [
  0x440154, 0x482475, 0x414487, 0x355f8d, 0x2a788e, 0x21918c, 0x22a884, 0x44bf70, 0x7ad151, 0xbddf26, 0xfde725,
];

const PALETTE = Array.from({ length: 256 }, (_, level): Colour => {
  const position = (level / 255) * (STOPS.length - 1);
  const stop = Math.min(Math.floor(position), STOPS.length - 2);
  const share = position - stop;
  const channel = (shift: number): number =>
    Math.round((1 - share) * ((STOPS[stop] >> shift) & 255) + share * ((STOPS[stop + 1] >> shift) & 255));
  return [channel(16), channel(8), channel(0)];
});

/** The colour at a fraction of the way from a field's least value to its greatest. */
export function colourAt(fraction: number): Colour {
  return PALETTE[fraction > 0 ? Math.round(255 * Math.min(fraction, 1)) : 0];
}

/** RGBA pixels for values between `min` and `max`. Values that are not finite are transparent. */
export function colourValues(values: Float64Array, min: number, max: number): Uint8ClampedArray<ArrayBuffer> {
  const pixels = new Uint8ClampedArray(4 * values.length);
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) continue;
    const colour = colourAt(max > min ? (values[i] - min) / (max - min) : 0.5);
    for (let channel = 0; channel < 3; channel++) pixels[4 * i + channel] = colour[channel];
    pixels[4 * i + 3] = 255;
  }
  return pixels;
}
