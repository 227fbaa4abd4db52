// Float64 numbers as two words, low one first: the form in which states and data are stored. Only integers and exact
// products are used here, so no compiler's liberties can change a result.

alias Float64 = vec2u;

const SIGN_BIT = 0x80000000u;
const ONE_BITS = 0x3f800000u;

// (parts.x + parts.y) * 2^exponent, with parts.x from 1 to 2 in size. An exponent of its own gives each number
// float64's range, and no float is ever infinite or NaN, which Metal would not promise to notice.
struct TwoFloat {
  parts: vec2f,
  exponent: i32,
}

// The exponent of 0, and that of infinity, or with parts of 0 of NaN. Their sum is still beyond FINITE.
const OF_ZERO = -0x10000;
const OF_INFINITY = 0x40000;
const FINITE = 0x8000;
const ZERO = TwoFloat(vec2f(), OF_ZERO);
const ONE = TwoFloat(vec2f(1, 0), 0);
const INFINITY = TwoFloat(vec2f(1, 0), OF_INFINITY);
const UNDEFINED = TwoFloat(vec2f(), OF_INFINITY);

fn isZero(a: TwoFloat) -> bool {
  return a.exponent == OF_ZERO;
}

fn isFinite(a: TwoFloat) -> bool {
  return a.exponent < FINITE;
}

fn isUndefined(a: TwoFloat) -> bool {
  return !isFinite(a) & (a.parts.x == 0);
}

fn choose(test: bool, a: TwoFloat, b: TwoFloat) -> TwoFloat {
  return TwoFloat(select(b.parts, a.parts, test), select(b.exponent, a.exponent, test));
}

// 2^exponent, for exponents up to 127. It is 0 below float32's range.
fn powerOfTwo(exponent: i32) -> f32 {
  return bitcast<f32>(max(exponent + 127, 0) << 23);
}

// Rounds to 48 bits. All low parts are multiples of 2^-47, so the difference of two near numbers is exact.
fn unpack(bits: Float64) -> TwoFloat {
  let sign = bits.y & SIGN_BIT;
  let biased = i32((bits.y >> 20) & 0x7ff);
  let high = (ONE_BITS | ((bits.y << 12) >> 9) | (bits.x >> 29)) + ((bits.x >> 28) & 1);
  let low = f32(((bitcast<i32>(bits.x << 3) >> 3) + 16) >> 5) * 0x1p-47f;
  let parts = bitcast<vec2f>(vec2u(high, bitcast<u32>(low)) ^ vec2u(sign));
  let isSpecial = biased == 0x7ff;
  let exponent = select(select(biased - 1023, OF_INFINITY, isSpecial), OF_ZERO, biased == 0);
  return TwoFloat(select(parts, vec2f(), (biased == 0) | (isSpecial & (high != ONE_BITS))), exponent);
}

fn pack(a: TwoFloat) -> Float64 {
  let sign = bitcast<u32>(a.parts.x) & SIGN_BIT;
  let high = bitcast<u32>(a.parts.x) ^ sign;
  let low = bitcast<f32>(bitcast<u32>(a.parts.y) ^ sign);
  // Just below 1, the last bit is worth half as much.
  let tail = i32(low * select(0x1p52f, 0x1p53f, (high == ONE_BITS) & (low < 0)));
  let head = high + bitcast<u32>(tail >> 29);
  let bits = Float64((head << 29) | (bitcast<u32>(tail) & 0x1fffffff),
    ((head >> 3) + bitcast<u32>((a.exponent + 896) << 20)) | sign);
  let beyond = Float64(0, select(0x7ff00000 | sign, 0x7ff80000, high == 0));
  return select(select(bits, beyond, a.exponent > 1023), Float64(), a.exponent < -1021);
}

// A packed result, or all of an operand's bits if it is that operand as `unpack` rounds it. So boundary values stay
// exact.
fn keepingBits(result: Float64, operand: Float64) -> Float64 {
  let low = (operand.x + 16) & ~31u;
  return select(result, operand, all(result == Float64(low, operand.y + u32((low == 0) & (operand.x > 31)))));
}

// The two parts of a * 2^-exponent. One too large for float32, or undefined, becomes about 1e38.
fn narrowParts(a: TwoFloat, exponent: i32) -> vec2f {
  return select(a.parts, vec2f(1, 0), isUndefined(a)) * powerOfTwo(min(a.exponent - exponent, 126));
}

fn narrow(bits: Float64, exponent: i32) -> f32 {
  return narrowParts(unpack(bits), exponent).x;
}

// x * 2^exponent. An x that is infinite or NaN is undefined.
fn widen(x: f32, exponent: i32) -> TwoFloat {
  let bits = bitcast<u32>(x);
  let biased = i32((bits >> 23) & 0xff);
  let ordinary = TwoFloat(vec2f(bitcast<f32>((bits & 0x807fffffu) | ONE_BITS), 0), exponent + biased - 127);
  return choose(biased == 0, ZERO, choose(biased == 0xff, UNDEFINED, ordinary));
}
