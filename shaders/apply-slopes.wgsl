// out = J x in two floats; or with MEASURES each row's magnitude, the sum of |J_ij| times the scale of j's field.

struct Parameters {
  zero: u32,
  firstSubdomain: u32,
  endSubdomain: u32,
  chunks: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(10) var<storage> slopes: array<Float64>;
@group(0) @binding(11) var<storage> x: array<Float64>;
@group(0) @binding(12) var<storage, read_write> out: array<Float64>;

fn visit(s: u32, d: Subdomain, place: u32) {
  if (place >= d.owned) { return; }
  let row = ownedRow(d, place);
  var sum = ZERO;
  for (var k = 0u; k < d.width; k++) {
    let column = columnAt(d, row, k);
    let slope = unpack(slopes[d.slopes + k * d.owned + place]);
    if (MEASURES == 1) {
      sum = addTwo(scaled(absTwo(slope), fields[roleOf(d, column) & FIELD_MASK].scale), sum);
    } else {
      let factor = unpack(x[globalOf(d, column)]);
      sum = choose(isZero(factor), sum, multiplyAdd(slope, factor, sum));
    }
  }
  out[globalOf(d, row)] = pack(sum);
}
