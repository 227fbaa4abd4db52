// The formulas' functions in two floats, from Taylor series on a reduced argument. The small terms of a series need
// only one float. two-float/source.ts supplies LN2, HALF_PI, OVER_FACTORIAL and OVER_ODD. Nothing here may branch.

// The parts of a itself, for an a of up to 2^24 in size. Larger ones stay about that large.
fn plainParts(a: TwoFloat) -> vec2f {
  return a.parts * powerOfTwo(min(a.exponent, 24));
}

fn horner(sum: vec2f, x: vec2f, coefficient: vec2f) -> vec2f {
  return sumOfParts(productOfParts(sum, x), coefficient);
}

// x less a whole multiple of a period, which leaves it below 1 in size unless x is beyond all accuracy.
fn remainder(x: vec2f, multiple: f32, period: vec2f) -> vec2f {
  return clamp(carried(horner(vec2f(-multiple, 0), period, x)), vec2f(-1), vec2f(1));
}

// e^a = (1 + r * series) * 2^doublings
struct Exponential {
  r: vec2f,
  series: vec2f,
  doublings: i32,
}

fn expand(a: TwoFloat) -> Exponential {
  let x = plainParts(a);
  let doublings = sealed(round(x.x / LN2.x));
  let r = remainder(x, doublings, LN2);
  let c = OVER_FACTORIAL;
  let tail = vec2f(c[8].x + r.x * (c[9].x + r.x * (c[10].x + r.x * (c[11].x + r.x * c[12].x))), 0);
  let middle = horner(horner(horner(horner(tail, r, c[7]), r, c[6]), r, c[5]), r, c[4]);
  return Exponential(r, horner(horner(horner(middle, r, c[3]), r, c[2]), r, c[1]), i32(doublings));
}

fn whole(a: TwoFloat, e: Exponential) -> TwoFloat {
  let power = normalized(horner(e.series, e.r, vec2f(1, 0)), e.doublings);
  return choose(isUndefined(a), a, choose(e.doublings > 1024, INFINITY, choose(e.doublings < -1075, ZERO, power)));
}

fn expTwo(a: TwoFloat) -> TwoFloat {
  return whole(a, expand(a));
}

// e^a - 1, accurate near 0 too.
fn expLessOne(a: TwoFloat) -> TwoFloat {
  let e = expand(a);
  return choose((e.doublings == 0) & isFinite(a), mulTwo(a, normalized(e.series, 0)), subTwo(whole(a, e), ONE));
}

// a = 2^k m with m near 1, and log(m) = 2 atanh(s) with s = (m - 1) / (m + 1).
fn logTwo(a: TwoFloat) -> TwoFloat {
  let isHigh = a.parts.x > 1.4142135;
  let m = select(vec2f(1, 0), a.parts * select(1, 0.5, isHigh), a.parts.x > 0);
  let s = carried(quotientOfParts(carried(sumOfParts(m, vec2f(-1, 0))), carried(sumOfParts(m, vec2f(1, 0)))));
  let y = productOfParts(s, s);
  let c = OVER_ODD;
  let tail = vec2f(c[5].x + y.x * (c[6].x + y.x * (c[7].x + y.x * c[8].x)), 0);
  let series = horner(horner(horner(horner(horner(tail, y, c[4]), y, c[3]), y, c[2]), y, c[1]), y, c[0]);
  let sum = horner(vec2f(f32(a.exponent + i32(isHigh)), 0), LN2, productOfParts(2 * s, series));
  return choose(a.parts.x < 0, UNDEFINED, choose(isZero(a), negTwo(INFINITY),
    choose(isFinite(a), normalized(sum, 0), a)));
}

// As Math.pow gives it.
fn powTwo(a: TwoFloat, b: TwoFloat) -> TwoFloat {
  let size = expTwo(mulTwo(b, logTwo(absTwo(a))));
  let exponent = plainParts(b);
  let isWhole = all(fract(exponent) == vec2f()) & (b.exponent >= 0);
  let ofNegative = choose(isWhole, choose(fract(0.5 * exponent.x) != 0, negTwo(size), size), UNDEFINED);
  return choose(isZero(b), ONE, choose(a.parts.x < 0, ofNegative, size));
}

// sin(a + quarters * pi / 2)
fn shiftedSineTwo(a: TwoFloat, quarters: i32) -> TwoFloat {
  let x = plainParts(a);
  let turns = sealed(round(x.x / HALF_PI.x));
  let r = remainder(x, turns, HALF_PI);
  let quadrant = i32(turns) + quarters;
  let isCosine = (quadrant & 1) == 1;
  let y = -productOfParts(r, r);
  let c = OVER_FACTORIAL;
  let tail = select(c[11].x + y.x * (c[13].x + y.x * c[15].x),
    c[10].x + y.x * (c[12].x + y.x * (c[14].x + y.x * c[16].x)),
    isCosine);
  let middle = horner(horner(vec2f(tail, 0), y, select(c[9], c[8], isCosine)), y, select(c[7], c[6], isCosine));
  let series = horner(horner(horner(middle, y, select(c[5], c[4], isCosine)),
    y, select(c[3], c[2], isCosine)), y, c[0]);
  let factor = choose(isCosine, ONE, choose(turns == 0, a, normalized(r, 0)));
  return choose(isFinite(a), mulTwo(factor, normalized(series * f32(1 - (quadrant & 2)), 0)), UNDEFINED);
}

fn sinTwo(a: TwoFloat) -> TwoFloat {
  return shiftedSineTwo(a, 0);
}

fn cosTwo(a: TwoFloat) -> TwoFloat {
  return shiftedSineTwo(a, 1);
}

fn tanTwo(a: TwoFloat) -> TwoFloat {
  return divTwo(sinTwo(a), cosTwo(a));
}

fn withSignOf(a: TwoFloat, size: TwoFloat) -> TwoFloat {
  return choose(a.parts.x < 0, negTwo(size), size);
}

fn sinhTwo(a: TwoFloat) -> TwoFloat {
  let e = expLessOne(absTwo(a));
  return withSignOf(a, choose(isFinite(e), scaled(addTwo(e, divTwo(e, addTwo(e, ONE))), -1), e));
}

fn coshTwo(a: TwoFloat) -> TwoFloat {
  let e = expTwo(absTwo(a));
  return scaled(addTwo(e, divTwo(ONE, e)), -1);
}

fn tanhTwo(a: TwoFloat) -> TwoFloat {
  let e = expLessOne(scaled(absTwo(a), 1));
  return withSignOf(a, choose((e.exponent > 60) & !isUndefined(e), ONE, divTwo(e, addTwo(e, scaled(ONE, 1)))));
}
