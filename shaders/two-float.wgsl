// Arithmetic to about 46 bits (Dekker, 1971). It asks only that a float32 sum or product be rounded to nearest:
// `sealed` stops reassociation, and there is no `fma`. A formula's operation is the function of its name with `Two`.

// a + b, with the error of the leading sum (Knuth's two-sum) in the second part.
fn sumOfParts(a: vec2f, b: vec2f) -> vec2f {
  let sum = sealed(a.x + b.x);
  let ofB = sealed(sum - a.x);
  let lost = sealed(sealed(a.x - sealed(sum - ofB)) + sealed(b.x - ofB));
  return vec2f(sum, lost + sealed(a.y + b.y));
}

// Two halves of 12 bits, whose products are exact.
fn halves(a: f32) -> vec2f {
  let high = bitcast<f32>(bitcast<u32>(a) & 0xfffff000u);
  return vec2f(high, sealed(a - high));
}

fn productOfParts(a: vec2f, b: vec2f) -> vec2f {
  let p = halves(a.x);
  let q = halves(b.x);
  let product = sealed(a.x * b.x);
  let lost = sealed(sealed(sealed(p.x * q.x - product) + p.x * q.y) + p.y * q.x);
  return vec2f(product, lost + (p.y * q.y + (a.x * b.y + a.y * b.x)));
}

// The same sum, with all that the first part can hold in it.
fn carried(a: vec2f) -> vec2f {
  let low = sealed(a.y);
  let high = sealed(a.x + low);
  return vec2f(high, sealed(low - sealed(high - a.x)));
}

fn normalized(loose: vec2f, exponent: i32) -> TwoFloat {
  let parts = carried(loose);
  let biased = bitcast<i32>((bitcast<u32>(parts.x) >> 23) & 0xff);
  let sum = select(clamp(exponent + biased - 127, OF_ZERO, OF_INFINITY), OF_ZERO, (biased == 0) & (exponent < FINITE));
  return TwoFloat(parts * bitcast<f32>((254 - biased) << 23), sum);
}

fn negTwo(a: TwoFloat) -> TwoFloat {
  return TwoFloat(-a.parts, a.exponent);
}

fn absTwo(a: TwoFloat) -> TwoFloat {
  return TwoFloat(a.parts * sign(a.parts.x), a.exponent);
}

fn truth(holds: bool) -> TwoFloat {
  return choose(holds, ONE, ZERO);
}

fn signTwo(a: TwoFloat) -> TwoFloat {
  return choose(a.parts.x == 0, a, TwoFloat(vec2f(sign(a.parts.x), 0), 0));
}

// a * 2^exponent
fn scaled(a: TwoFloat, exponent: i32) -> TwoFloat {
  return TwoFloat(a.parts, select(a.exponent + exponent, OF_ZERO, isZero(a)));
}

fn addTwo(a: TwoFloat, b: TwoFloat) -> TwoFloat {
  let exponent = max(a.exponent, b.exponent);
  let aligned = sumOfParts(a.parts * powerOfTwo(a.exponent - exponent), b.parts * powerOfTwo(b.exponent - exponent));
  return normalized(aligned, exponent);
}

fn subTwo(a: TwoFloat, b: TwoFloat) -> TwoFloat {
  return addTwo(a, negTwo(b));
}

fn mulTwo(a: TwoFloat, b: TwoFloat) -> TwoFloat {
  return normalized(productOfParts(a.parts, b.parts), a.exponent + b.exponent);
}

// a * b + c
fn multiplyAdd(a: TwoFloat, b: TwoFloat, c: TwoFloat) -> TwoFloat {
  return addTwo(TwoFloat(productOfParts(a.parts, b.parts), a.exponent + b.exponent), c);
}

// A float32 quotient, and that of what it leaves.
fn quotientOfParts(a: vec2f, b: vec2f) -> vec2f {
  let first = sealed(a.x / b.x);
  let back = productOfParts(vec2f(first, 0), b);
  return vec2f(first, (sealed(a.x - back.x) + sealed(a.y - back.y)) / b.x);
}

fn divTwo(a: TwoFloat, b: TwoFloat) -> TwoFloat {
  let parts = quotientOfParts(a.parts, select(b.parts, vec2f(1, 0), b.parts.x == 0));
  let undefined = isUndefined(b) | (isZero(a) & isZero(b)) | !(isFinite(a) | isFinite(b));
  let exponent = select(a.exponent - b.exponent, OF_INFINITY, undefined | isZero(b));
  return normalized(select(parts, vec2f(), undefined), exponent);
}

fn ratioTwo(a: TwoFloat, b: TwoFloat) -> TwoFloat {
  return choose(isZero(b), ZERO, divTwo(a, b));
}

fn sqrtTwo(a: TwoFloat) -> TwoFloat {
  let x = select(vec2f(1, 0), a.parts * f32(1 + (a.exponent & 1)), a.parts.x > 0);
  let first = sealed(sqrt(x.x));
  let back = productOfParts(vec2f(first, 0), vec2f(first, 0));
  let root = normalized(vec2f(first, (sealed(x.x - back.x) + sealed(x.y - back.y)) / (2 * first)), a.exponent >> 1);
  return choose(a.parts.x < 0, UNDEFINED, choose(isZero(a) | !isFinite(a), a, root));
}

fn isLess(a: TwoFloat, b: TwoFloat) -> bool {
  return subTwo(a, b).parts.x < 0;
}

fn lessTwo(a: TwoFloat, b: TwoFloat) -> TwoFloat {
  return truth(isLess(a, b));
}

fn lessEqualTwo(a: TwoFloat, b: TwoFloat) -> TwoFloat {
  return truth(!(isLess(b, a) | isUndefined(a) | isUndefined(b)));
}

fn minTwo(a: TwoFloat, b: TwoFloat) -> TwoFloat {
  return choose((isLess(a, b) & !isUndefined(b)) | isUndefined(a), a, b);
}

fn maxTwo(a: TwoFloat, b: TwoFloat) -> TwoFloat {
  return choose((isLess(b, a) & !isUndefined(b)) | isUndefined(a), a, b);
}

fn selectTwo(test: TwoFloat, a: TwoFloat, b: TwoFloat) -> TwoFloat {
  return choose(isZero(test), b, a);
}
