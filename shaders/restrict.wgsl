// P0^T r, with a workgroup to a segment of a column. The host adds up the segments.

// For each segment its column, first entry and end; then for each colour and segment the place of its sum, or NONE.
@group(0) @binding(11) var<storage> segments: array<u32>;
@group(0) @binding(12) var<storage> fine: array<Float64>;

alias Share = TwoFloat;

fn joined(a: Share, b: Share) -> Share {
  return addTwo(a, b);
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let segment = groupIndex(group, groups);
  if (segment >= parameters.length) { return; }
  var place = segment;
  if (parameters.colour != NONE) { place = segments[(3 + parameters.colour) * parameters.length + segment]; }
  if (place == NONE) { return; }
  var sum = ZERO;
  for (var k = segments[3 * segment + 1] + member; k < segments[3 * segment + 2]; k += GROUP) {
    let entry = columnEntry(segments[3 * segment], k);
    if (entry.weight != 0) { sum = multiplyAdd(widen(entry.weight, 0), unpack(fine[entry.index]), sum); }
  }
  sum = joinShares(member, sum);
  if (member == 0) { out[place] = pack(sum); }
}
