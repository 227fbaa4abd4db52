// Updates of dense rows, a vector at a time. Each may overhang its `bytes` to the end of a vector.

export function minusProduct<T>(sum: v128, a: v128, b: v128): v128 {
  return v128.sub<T>(sum, v128.mul<T>(a, b));
}

/** a x + b y */
export function twoProducts<T>(a: v128, x: v128, b: v128, y: v128): v128 {
  return v128.add<T>(v128.mul<T>(a, x), v128.mul<T>(b, y));
}

/** out -= a x */
export function subtractOne<T>(out: usize, bytes: usize, a: v128, x: usize): void {
  for (let p: usize = 0; p < bytes; p += 16)
    v128.store(out + p, minusProduct<T>(v128.load(out + p), a, v128.load(x + p)));
}

/** out -= a x + b y */
export function subtractTwo<T>(out: usize, bytes: usize, a: v128, x: usize, b: v128, y: usize): void {
  for (let p: usize = 0; p < bytes; p += 16)
    v128.store(out + p, v128.sub<T>(v128.load(out + p), twoProducts<T>(a, v128.load(x + p), b, v128.load(y + p))));
}

/** Takes four rows from `out`, each times its number at `factors`. */
export function subtractFour<T>(
  out: usize,
  bytes: usize,
  factors: usize,
  w: usize,
  x: usize,
  y: usize,
  z: usize,
): void {
  const a = v128.load_splat<T>(factors);
  const b = v128.load_splat<T>(factors, sizeof<T>());
  const c = v128.load_splat<T>(factors, 2 * sizeof<T>());
  const d = v128.load_splat<T>(factors, 3 * sizeof<T>());
  for (let p: usize = 0; p < bytes; p += 16) {
    const first = twoProducts<T>(a, v128.load(w + p), b, v128.load(x + p));
    const second = twoProducts<T>(c, v128.load(y + p), d, v128.load(z + p));
    v128.store(out + p, v128.sub<T>(v128.load(out + p), v128.add<T>(first, second)));
  }
}

function transposeTile<T>(source: usize, stride: usize, out: usize, outStride: usize): void {
  const a = v128.load(source);
  const b = v128.load(source + stride);
  if (sizeof<T>() === 8) {
    v128.store(out, v128.shuffle<f64>(a, b, 0, 2));
    v128.store(out + outStride, v128.shuffle<f64>(a, b, 1, 3));
    return;
  }
  const c = v128.load(source + 2 * stride);
  const d = v128.load(source + 3 * stride);
  const abLow = v128.shuffle<f32>(a, b, 0, 4, 1, 5);
  const abHigh = v128.shuffle<f32>(a, b, 2, 6, 3, 7);
  const cdLow = v128.shuffle<f32>(c, d, 0, 4, 1, 5);
  const cdHigh = v128.shuffle<f32>(c, d, 2, 6, 3, 7);
  v128.store(out, v128.shuffle<f64>(abLow, cdLow, 0, 2));
  v128.store(out + outStride, v128.shuffle<f64>(abLow, cdLow, 1, 3));
  v128.store(out + 2 * outStride, v128.shuffle<f64>(abHigh, cdHigh, 0, 2));
  v128.store(out + 3 * outStride, v128.shuffle<f64>(abHigh, cdHigh, 1, 3));
}

/** Writes the transpose of a matrix, in whole tiles. */
export function transpose<T>(
  source: usize,
  stride: usize,
  rows: i32,
  columns: i32,
  out: usize,
  outStride: usize,
): void {
  const side = (16 / sizeof<T>()) as i32;
  for (let j = 0; j < columns; j += side)
    for (let i = 0; i < rows; i += side)
      transposeTile<T>(source + i * stride + j * sizeof<T>(), stride, out + j * outStride + i * sizeof<T>(), outStride);
}
