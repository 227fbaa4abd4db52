// The formulas' functions, to float32 accuracy and defined for every argument. WGSL promises sin only to 5e-4, and
// nothing outside a function's domain. An infinite result becomes HUGE; the caller tracks undefined ones.
// Nothing here may branch, as `&&` and `||` do: SwiftShader takes minutes over a kernel with hundreds of branches.

const HUGE = 3e38;

fn quotient(a: f32, b: f32) -> f32 {
  return select(a / select(b, 1, b == 0), sign(a) * HUGE, b == 0);
}

fn ratio(a: f32, b: f32) -> f32 {
  return select(a / select(b, 1, b == 0), 0, b == 0);
}

fn root(a: f32) -> f32 {
  return sqrt(max(a, 0));
}

fn exponential(a: f32) -> f32 {
  return select(exp(clamp(a, -87, 88)), 0, a < -87);
}

// log(a) + shift. Near 1 a series keeps the relative accuracy that the built-in lacks.
fn logarithm(a: f32, shift: f32) -> f32 {
  let z = (a - 1) / (abs(a) + 1);
  let series = 2 * z * (1 + z * z * (1.0 / 3 + z * z * (0.2 + z * z / 7)));
  return select(select(log(max(a, 1.2e-38)), series, abs(z) < 0.125) + shift, -HUGE, a <= 0);
}

// (a * e^shift)^b, as Math.pow gives it.
fn power(a: f32, shift: f32, b: f32) -> f32 {
  let ofZero = select(select(0, HUGE, b < 0), 1, b == 0);
  let size = exponential(b * logarithm(select(abs(a), 1, a == 0), shift));
  return select(select(size, -size, (a < 0) & (fract(0.5 * b) != 0)), ofZero, a == 0);
}

// sin(a + quarters * pi / 2)
fn shiftedSine(a: f32, quarters: f32) -> f32 {
  let turns = round(a * 0.63661977);
  let x = sealed(sealed(a - turns * 1.5703125) - turns * 4.837512969970703125e-4) - turns * 7.549789948768648e-8;
  let y = x * x;
  let odd = x * (1 - y / 6 * (1 - y / 20 * (1 - y / 42 * (1 - y / 72))));
  let even = 1 - y / 2 * (1 - y / 12 * (1 - y / 30 * (1 - y / 56)));
  let quadrant = 4 * fract(0.25 * (turns + quarters));
  return select(odd, even, (quadrant == 1) | (quadrant == 3)) * select(1.0, -1.0, quadrant >= 2);
}

fn sinOf(a: f32) -> f32 {
  return shiftedSine(a, 0);
}

fn cosOf(a: f32) -> f32 {
  return shiftedSine(a, 1);
}

fn tanOf(a: f32) -> f32 {
  return quotient(sinOf(a), cosOf(a));
}

fn sinhOf(a: f32) -> f32 {
  let y = min(a * a, 1);
  let series = a * (1 + y / 6 * (1 + y / 20 * (1 + y / 42 * (1 + y / 72))));
  return select(0.5 * (exponential(a) - exponential(-a)), series, y < 1);
}

fn coshOf(a: f32) -> f32 {
  return 0.5 * (exponential(a) + exponential(-a));
}

fn tanhOf(a: f32) -> f32 {
  let x = clamp(a, -10, 10);
  return select(sinhOf(x) / coshOf(x), sign(a), abs(a) >= 10);
}
