// The functions that few formulas call, on the same terms as those of two-float-functions.wgsl, which they build on.
// two-float/source.ts supplies LOG10E and the polynomials atanSeries, erfSeries, erfcFit and bernoulliSeries.

const TWO = TwoFloat(vec2f(1, 0), 1);
const FOUR = TwoFloat(vec2f(1, 0), 2);

fn floorTwo(a: TwoFloat) -> TwoFloat {
  let x = carried(a.parts * powerOfTwo(clamp(a.exponent, -2, 100)));
  let high = floor(x.x);
  let rounded = normalized(vec2f(high, select(0, floor(x.y), high == x.x)), 0);
  return choose(a.exponent > 100, a, rounded);
}

fn expm1Two(a: TwoFloat) -> TwoFloat {
  return expLessOne(a);
}

fn log10Two(a: TwoFloat) -> TwoFloat {
  return mulTwo(logTwo(a), normalized(LOG10E, 0));
}

// The quotient makes up for what 1 + a has lost (Goldberg, 1991).
fn log1pTwo(a: TwoFloat) -> TwoFloat {
  let sum = addTwo(ONE, a);
  let mended = mulTwo(logTwo(sum), divTwo(a, subTwo(sum, ONE)));
  return choose((a.exponent < -50) | (!isFinite(a) & (a.parts.x > 0)), a, mended);
}

// The angle of the point (x, y), with neither negative. It is turned to within pi / 8 of an axis or the diagonal.
fn angleTwo(y: TwoFloat, x: TwoFloat) -> TwoFloat {
  let slope = TwoFloat(vec2f(1.6568542, 0), -2);
  let isSteep = isLess(x, mulTwo(slope, y));
  let isFlat = isLess(y, mulTwo(slope, x));
  let t = divTwo(choose(isFlat, y, choose(isSteep, negTwo(x), subTwo(y, x))),
    choose(isFlat, x, choose(isSteep, y, addTwo(y, x))));
  let r = plainParts(t);
  let turn = choose(isFlat, ZERO, normalized(HALF_PI, select(-1, 0, isSteep)));
  return multiplyAdd(t, normalized(atanSeries(productOfParts(r, r)), 0), turn);
}

fn atanTwo(a: TwoFloat) -> TwoFloat {
  return withSignOf(a, angleTwo(absTwo(a), ONE));
}

fn asinTwo(a: TwoFloat) -> TwoFloat {
  return withSignOf(a, angleTwo(absTwo(a), sqrtTwo(mulTwo(subTwo(ONE, a), addTwo(ONE, a)))));
}

fn acosTwo(a: TwoFloat) -> TwoFloat {
  return scaled(angleTwo(sqrtTwo(subTwo(ONE, a)), sqrtTwo(addTwo(ONE, a))), 1);
}

fn asinhTwo(a: TwoFloat) -> TwoFloat {
  let square = mulTwo(a, a);
  let size = log1pTwo(addTwo(absTwo(a), divTwo(square, addTwo(ONE, sqrtTwo(addTwo(ONE, square))))));
  return choose(isFinite(a), withSignOf(a, size), a);
}

fn acoshTwo(a: TwoFloat) -> TwoFloat {
  let above = subTwo(a, ONE);
  return choose(above.parts.x < 0, UNDEFINED, log1pTwo(addTwo(above, sqrtTwo(mulTwo(above, addTwo(a, ONE))))));
}

fn atanhTwo(a: TwoFloat) -> TwoFloat {
  let x = absTwo(a);
  return withSignOf(a, scaled(log1pTwo(divTwo(scaled(x, 1), subTwo(ONE, x))), -1));
}

// erfc(|a|), as in formula/error-function.ts.
fn tailOfErfTwo(a: TwoFloat) -> TwoFloat {
  let x = choose(a.exponent > 4, TwoFloat(vec2f(1, 0), 5), absTwo(a));
  let fit = normalized(erfcFit(plainParts(divTwo(subTwo(x, FOUR), addTwo(x, FOUR)))), 0);
  return choose(isUndefined(a), a, mulTwo(divTwo(fit, multiplyAdd(TWO, x, ONE)), expTwo(negTwo(mulTwo(x, x)))));
}

fn erfcTwo(a: TwoFloat) -> TwoFloat {
  let tail = tailOfErfTwo(a);
  return choose(a.parts.x < 0, subTwo(TWO, tail), tail);
}

fn erfTwo(a: TwoFloat) -> TwoFloat {
  let isSmall = a.exponent < -1;
  let x = select(vec2f(), plainParts(a), isSmall);
  let series = mulTwo(a, normalized(erfSeries(productOfParts(x, x)), 0));
  return choose(isSmall, series, withSignOf(a, subTwo(ONE, tailOfErfTwo(a))));
}

// a / (e^a - 1)
fn bernoulliTwo(a: TwoFloat) -> TwoFloat {
  let isFar = (a.exponent > 10) & !isUndefined(a);
  return choose(a.exponent < -60, ONE, choose(isFar, maxTwo(negTwo(a), ZERO), divTwo(a, expLessOne(a))));
}

// Near 0 a series keeps what 1 - B(a) would lose.
fn bernoulliSlopeTwo(a: TwoFloat) -> TwoFloat {
  let x = absTwo(a);
  let value = bernoulliTwo(x);
  let slope = mulTwo(value, subTwo(divTwo(subTwo(ONE, value), x), ONE));
  let r = plainParts(a);
  let odd = normalized(bernoulliSeries(productOfParts(r, r)), 0);
  let series = multiplyAdd(a, odd, TwoFloat(vec2f(-1, 0), -1));
  return choose(a.exponent < -1, series, choose(a.parts.x < 0, negTwo(addTwo(ONE, slope)), slope));
}
