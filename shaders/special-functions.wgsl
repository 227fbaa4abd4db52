// The functions that few formulas call, on the same terms as those of functions.wgsl, which they build on.

const QUARTER_PI = 0.78539816;

fn floorOf(a: f32) -> f32 {
  return floor(a);
}

fn expm1Of(a: f32) -> f32 {
  let x = clamp(a, -1, 1);
  let series = x * (1 + x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5 * (1 + x / 6 * (1 + x / 7 * (1 + x / 8)))))));
  return select(exponential(a) - 1, series, abs(a) < 0.5);
}

fn log1pOf(a: f32) -> f32 {
  let z = a / (2 + max(a, -1));
  let y = min(z * z, 1);
  return select(logarithm(1 + a, 0), 2 * z * (1 + y * (1.0 / 3 + y * (0.2 + y / 7))), abs(z) < 0.125);
}

// The angle of the point (x, y), with neither negative. It is turned to within pi / 8 of an axis or the diagonal.
fn angle(y: f32, x: f32) -> f32 {
  let isSteep = 0.41421356 * y > x;
  let isFlat = y <= 0.41421356 * x;
  let t = ratio(select(select(y - x, -x, isSteep), y, isFlat), select(select(y + x, y, isSteep), x, isFlat));
  let s = t * t;
  let series = t + t * s * (-0.33332949 + s * (0.19977711 + s * (-0.13877686 + s * 0.080537445)));
  return select(select(1.0, 2.0, isSteep), 0, isFlat) * QUARTER_PI + series;
}

fn atanOf(a: f32) -> f32 {
  return sign(a) * angle(abs(a), 1);
}

fn asinOf(a: f32) -> f32 {
  return sign(a) * angle(abs(a), root((1 - a) * (1 + a)));
}

fn acosOf(a: f32) -> f32 {
  return 2 * angle(root(1 - a), root(1 + a));
}

fn asinhOf(a: f32) -> f32 {
  let x = min(abs(a), 1e9);
  return sign(a) * log1pOf(abs(a) * (1 + x / (1 + sqrt(1 + x * x))));
}

fn acoshOf(a: f32) -> f32 {
  return log1pOf(a - 1 + root(a - 1) * root(a + 1));
}

fn atanhOf(a: f32) -> f32 {
  return sign(a) * 0.5 * log1pOf(quotient(2 * abs(a), 1 - abs(a)));
}

// erfc(|a|), by a shorter fit of the form in formula/error-function.ts.
fn tailOfErf(a: f32) -> f32 {
  let x = min(abs(a), 10);
  let t = (x - 2) / (x + 2);
  let high = -0.00807231 + t * (0.008488976 + t * (0.001270713 + t * (-0.001093188 - t * 0.000316342)));
  let fit = 1.2769785 + t * (-0.092764605 + t * (-0.16603632 + t * (0.164063 + t * (-0.05415752 + t * high))));
  return fit / (1 + 2 * x) * exponential(-x * x);
}

fn erfcOf(a: f32) -> f32 {
  let tail = tailOfErf(a);
  return select(tail, 2 - tail, a < 0);
}

fn erfOf(a: f32) -> f32 {
  let y = min(a * a, 1);
  let series = 1.1283792 * (1 - y * (1.0 / 3 - y * (0.1 - y * (1.0 / 42 - y * (1.0 / 216 - y / 1320)))));
  return select(sign(a) * (1 - tailOfErf(a)), clamp(a, -1, 1) * series, abs(a) < 0.5);
}

// a / (e^a - 1)
fn bernoulliOf(a: f32) -> f32 {
  let x = clamp(abs(a), 0.5, 100);
  let y = min(abs(a), 1) * min(abs(a), 1);
  let decay = exponential(-x);
  let series = 1 - 0.5 * a + y * (1.0 / 12 - y * (1.0 / 720 - y / 30240));
  return select(x * decay / (1 - decay) + max(-a, 0), series, abs(a) < 0.5);
}

fn bernoulliSlopeOf(a: f32) -> f32 {
  let x = clamp(abs(a), 0.5, 100);
  let small = clamp(a, -1, 1);
  let y = small * small;
  let value = bernoulliOf(x);
  let slope = value * ((1 - value) / x - 1);
  let series = small * (1.0 / 6 - y * (1.0 / 180 - y / 5040)) - 0.5;
  return select(select(slope, -1 - slope, a < 0), series, abs(a) < 0.5);
}
