// P0^T times fine vectors that lie side by side. A team of lanes takes a task: the inner products of one segment of a
// column with up to SUMS of the vectors. The host adds up the segments.

struct Parameters {
  zero: u32,
  taskCount: u32,
  team: u32,
  vectorCount: u32,
  shape: vec4u,
  places: vec4u,
}

// For each task its column, first entry and end; the place of its first sum; and for each sum its vector, or NONE.
@group(0) @binding(11) var<storage> tasks: array<u32>;
@group(0) @binding(12) var<storage> fine: array<Float64>;

alias Share = array<TwoFloat, SUMS>;

fn joined(a: Share, b: Share) -> Share {
  var sums: Share;
  for (var j = 0u; j < SUMS; j++) { sums[j] = addTwo(a[j], b[j]); }
  return sums;
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let task = (groupIndex(group, groups) * GROUP + member) / parameters.team;
  let at = (4 + SUMS) * min(task, parameters.taskCount - 1);
  let place = member & (parameters.team - 1);
  let column = tasks[at];
  let end = select(0, tasks[at + 2], task < parameters.taskCount);
  var vectors: array<u32, SUMS>;
  var sums: Share;
  for (var j = 0u; j < SUMS; j++) {
    vectors[j] = tasks[at + 4 + j];
    sums[j] = ZERO;
  }
  for (var k = tasks[at + 1] + place; k < end; k += parameters.team) {
    let entry = columnEntry(column, k);
    let weight = widen(entry.weight, 0);
    for (var j = 0u; j < SUMS; j++) {
      let value = unpack(fine[entry.index * parameters.vectorCount + select(vectors[j], 0, vectors[j] == NONE)]);
      sums[j] = choose(entry.weight != 0, multiplyAdd(weight, value, sums[j]), sums[j]);
    }
  }
  sums = joinShares(member, parameters.team, sums);
  if (place != 0 || task >= parameters.taskCount) { return; }
  let first = tasks[at + 3];
  for (var j = 0u; j < SUMS; j++) {
    if (vectors[j] != NONE) { out[first + j] = pack(sums[j]); }
  }
}
