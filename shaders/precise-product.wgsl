// y = A x to about 44 bits, with each entry of A and y the sum of two floats, and LANES invocations to a row.
// The coarse solve divides by the weakest coupling, so at high contrast it would blow up float32's rounding.

var<workgroup> partials: array<vec2f, GROUP>;

// Knuth's two-sum on the leading parts.
fn plus(a: vec2f, b: vec2f) -> vec2f {
  let sum = sealed(a.x + b.x);
  let ofB = sealed(sum - a.x);
  let lost = sealed(a.x - sealed(sum - ofB)) + sealed(b.x - ofB);
  return vec2f(sum, a.y + b.y + lost);
}

// Two halves of 12 bits, whose products are exact.
fn halves(a: f32) -> vec2f {
  let high = bitcast<f32>(bitcast<u32>(a) & 0xfffff000u);
  return vec2f(high, sealed(a - high));
}

// Dekker's product.
fn times(a: vec2f, b: f32) -> vec2f {
  let p = halves(a.x);
  let q = halves(b);
  let product = sealed(a.x * b);
  let lost = sealed(sealed(sealed(p.x * q.x - product) + p.x * q.y) + p.y * q.x) + p.y * q.y;
  return vec2f(product, lost + a.y * b);
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let row = (groupIndex(group, groups) * GROUP + member) / LANES;
  let lane = member % LANES;
  var sum = vec2f();
  if (row < parameters.rows) {
    let end = starts[row + 1];
    for (var k = starts[row] + lane; k < end; k += LANES) {
      let value = bitcast<vec2f>(vec2u(entries[3 * k + 1], entries[3 * k + 2]));
      sum = plus(sum, times(value, x[parameters.input + entries[3 * k]]));
    }
  }
  for (var half = LANES / 2; half > 0; half /= 2) {
    partials[member] = sum;
    workgroupBarrier();
    if (lane < half) { sum = plus(sum, partials[member + half]); }
    workgroupBarrier();
  }
  if (row < parameters.rows && lane == 0) {
    y[parameters.output + 2 * row] = sum.x;
    y[parameters.output + 2 * row + 1] = sum.y;
  }
}
