// The totals of one field over one tile. The formula gives a term of the sum, a value whose range is sought, and
// whether the unknown counts. The host joins the tiles.

struct Share {
  sum: TwoFloat,
  least: TwoFloat,
  most: TwoFloat,
  count: u32,
  // The first unknown at which the value is `most`.
  place: u32,
}

// Four for each field and tile: the sum, the range, and then the count and the place.
@group(0) @binding(14) var<storage, read_write> out: array<Float64>;

fn joined(a: Share, b: Share) -> Share {
  let rise = subTwo(b.most, a.most);
  let isHigher = (rise.parts.x > 0) | (isZero(rise) & (b.place < a.place));
  return Share(addTwo(a.sum, b.sum), choose(isLess(b.least, a.least), b.least, a.least),
    choose(isHigher, b.most, a.most),
    a.count + b.count, select(a.place, b.place, isHigher));
}

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let index = groupIndex(group, groups);
  let stride = parameters.stride;
  let tiles = (parameters.unknowns / stride + TILE - 1) / TILE;
  let field = index / tiles;
  let first = index % tiles * TILE * stride + field % stride;
  var share = Share(ZERO, INFINITY, negTwo(INFINITY), 0, 0);
  for (var i = first + member * stride; i < min(first + TILE * stride, parameters.unknowns); i += GROUP * stride) {
    if (fieldAt(i) != field) { continue; }
    let outputs = evaluateAt(i);
    let value = fetch(data[outputs + 1].x);
    if (isZero(fetch(data[outputs + 2].x))) { continue; }
    let isNumber = !isUndefined(value);
    share = joined(share, Share(fetch(data[outputs].x), choose(isNumber, value, INFINITY),
      choose(isNumber, value, negTwo(INFINITY)), 1, i));
  }
  share = joinShares(member, GROUP, share);
  if (member > 0 || 4 * index >= arrayLength(&out)) { return; }
  out[4 * index] = pack(share.sum);
  out[4 * index + 1] = pack(share.least);
  out[4 * index + 2] = pack(share.most);
  out[4 * index + 3] = vec2u(share.count, share.place);
}
