// Inner products of two vectors with those of one block, two of which a workgroup takes over one tile. `total` then
// adds up the tiles. Lengths and places count groups of four numbers.

struct Parameters {
  length: u32,
  tiles: u32,
  pairs: u32,
  a: u32,
  b: u32,
  // For each pair, the places of its vectors and then those of their results.
  @align(16)
  places: array<vec4u, TERMS / 2>,
}

@group(0) @binding(0) var<uniform> parameters: Parameters;
@group(0) @binding(1) var<storage> block: array<vec4f>;
@group(0) @binding(2) var<storage> blockOfA: array<vec4f>;
@group(0) @binding(3) var<storage> blockOfB: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> tileSums: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> totals: array<vec2f>;

var<workgroup> partials: array<vec4f, GROUP>;

// The workgroup's sum, for member 0.
fn groupSum(member: u32, mine: vec4f) -> vec4f {
  partials[member] = mine;
  workgroupBarrier();
  var sum = vec4f();
  if (member == 0) {
    for (var k = 0u; k < GROUP; k++) { sum += partials[k]; }
  }
  return sum;
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let index = groupIndex(group, groups);
  let tile = index / parameters.pairs;
  let pair = index % parameters.pairs;
  if (tile >= parameters.tiles) { return; }
  let places = parameters.places[pair];
  var sum = vec4f();
  for (var i = tile * TILE + member; i < min((tile + 1) * TILE, parameters.length); i += GROUP) {
    let a = blockOfA[parameters.a + i];
    let b = blockOfB[parameters.b + i];
    let first = block[places.x + i];
    let second = block[places.y + i];
    sum += vec4f(dot(first, a), dot(first, b), dot(second, a), dot(second, b));
  }
  sum = groupSum(member, sum);
  if (member == 0) { tileSums[pair * parameters.tiles + tile] = sum; }
}

@compute @workgroup_size(GROUP)
fn total(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let pair = groupIndex(group, groups);
  if (pair >= parameters.pairs) { return; }
  var sum = vec4f();
  for (var tile = member; tile < parameters.tiles; tile += GROUP) { sum += tileSums[pair * parameters.tiles + tile]; }
  sum = groupSum(member, sum);
  if (member > 0) { return; }
  totals[parameters.places[pair].z] = sum.xy;
  totals[parameters.places[pair].w] = sum.zw;
}
