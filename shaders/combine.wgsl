// Adds multiples of the vectors of one block to a running sum. Lengths and places count groups of four numbers.

struct Parameters {
  length: u32,
  count: u32,
  // Whether `sums` holds the terms of earlier blocks.
  continues: u32,
  // Where in the block the result goes; to `sums` if this is past the block's end.
  output: u32,
  // Two terms each: a place, the bits of its coefficient, and the same again.
  terms: array<vec4u, TERMS / 2>,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(1) var<storage, read_write> block: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> sums: array<vec4f>;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let i = groupIndex(group, groups) * GROUP + member;
  if (i >= parameters.length) { return; }
  var sum = vec4f();
  if (parameters.continues != 0) { sum = sums[i]; }
  for (var k = 0u; k < parameters.count; k++) {
    let pair = parameters.terms[k / 2];
    let term = select(pair.xy, pair.zw, k % 2 == 1);
    sum += bitcast<f32>(term.y) * block[term.x + i];
  }
  if (parameters.output < arrayLength(&block)) { block[parameters.output + i] = sum; } else { sums[i] = sum; }
}
