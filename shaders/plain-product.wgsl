// y = A x, or y += A x, with an invocation to a row.

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let row = groupIndex(group, groups) * GROUP + member;
  if (row >= parameters.rows) { return; }
  var sum = 0.0;
  let end = starts[row + 1];
  for (var k = starts[row]; k < end; k++) {
    sum += bitcast<f32>(entries[2 * k + 1]) * x[parameters.input + entries[2 * k]];
  }
  if (parameters.adds != 0) { sum += y[parameters.output + row]; }
  y[parameters.output + row] = sum;
}
