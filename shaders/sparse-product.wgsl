// y = A x, or y += A x, with LANES neighbouring invocations to a row.

struct Parameters {
  rows: u32,
  input: u32,
  output: u32,
  adds: u32,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(1) var<storage> starts: array<u32>;
// A column, and the bits of a value.
@group(0) @binding(2) var<storage> entries: array<vec2u>;
@group(0) @binding(3) var<storage> x: array<f32>;
@group(0) @binding(4) var<storage, read_write> y: array<f32>;

var<workgroup> partials: array<f32, GROUP>;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let row = (groupIndex(group, groups) * GROUP + member) / LANES;
  let lane = member % LANES;
  var sum = 0.0;
  if (row < parameters.rows) {
    let end = starts[row + 1];
    for (var k = starts[row] + lane; k < end; k += LANES) {
      let entry = entries[k];
      sum += bitcast<f32>(entry.y) * x[parameters.input + entry.x];
    }
  }
  for (var half = LANES / 2; half > 0; half /= 2) {
    partials[member] = sum;
    workgroupBarrier();
    if (lane < half) { sum += partials[member + half]; }
    workgroupBarrier();
  }
  if (row < parameters.rows && lane == 0) {
    if (parameters.adds != 0) { sum += y[parameters.output + row]; }
    y[parameters.output + row] = sum;
  }
}
