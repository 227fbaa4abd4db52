@group(0) @binding(14) var<storage, read_write> out: array<Float64>;

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let first = groupIndex(group, groups) * TILE;
  for (var i = first + member; i < min(first + TILE, parameters.unknowns); i += GROUP) {
    let result = pack(fetch(data[evaluateAt(i)].x));
    out[i] = keepingBits(keepingBits(keepingBits(keepingBits(result, state0[i]), state1[i]), state2[i]), state3[i]);
  }
}
