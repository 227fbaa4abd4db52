// out = P0 z, plus a base.

struct Parameters {
  zero: u32,
  length: u32,
  hasBase: u32,
  shape: vec4u,
  places: vec4u,
}

@group(0) @binding(11) var<storage> z: array<Float64>;
@group(0) @binding(12) var<storage> base: array<Float64>;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let i = groupIndex(group, groups) * GROUP + member;
  if (i >= parameters.length) { return; }
  var sum = ZERO;
  let length = rowLength(i);
  for (var k = 0u; k < length; k++) {
    let entry = rowEntry(i, k);
    let value = unpack(z[entry.index]);
    if (entry.weight != 0 && !isZero(value)) { sum = multiplyAdd(widen(entry.weight, 0), value, sum); }
  }
  var start = Float64();
  if (parameters.hasBase != 0) { start = base[i]; }
  out[i] = keepingBits(pack(addTwo(unpack(start), sum)), start);
}
