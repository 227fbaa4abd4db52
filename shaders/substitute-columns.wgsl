// DIRECTION = A^-1 DIRECTION by a workgroup, a block column per step, so that neighbouring lanes read neighbouring
// memory. The vector stays in workgroup memory, unless it does not fit and HELD_ROWS is 0.

var<workgroup> held: array<f32, max(HELD_ROWS, 1)>;

fn loadEntry(d: Subdomain, i: u32) -> f32 {
  if (HELD_ROWS > 0) { return held[i]; }
  return work[at(d, DIRECTION, i)];
}

fn storeEntry(d: Subdomain, i: u32, x: f32) {
  if (HELD_ROWS > 0) { held[i] = x; } else { work[at(d, DIRECTION, i)] = x; }
}

fn substitute(d: Subdomain) {
  let count = blockCount(d);
  if (HELD_ROWS > 0) {
    for (var i = lane; i < 4 * count; i += LANES) { held[i] = work[at(d, DIRECTION, i)]; }
  }
  synchronize();
  for (var step = parameters.begin; step < min(parameters.end, 2 * count); step++) {
    let forwards = step < count;
    let k = select(2 * count - 1 - step, step, forwards);
    var x = vec4f(loadEntry(d, 4 * k), loadEntry(d, 4 * k + 1), loadEntry(d, 4 * k + 2), loadEntry(d, 4 * k + 3));
    if (!forwards) { x = x * loadBlock(d, k, k); }
    let end = 4 * select(k, bandEnd(d, k), forwards);
    for (var i = 4 * select(bandStart(d, k), k + 1, forwards) + lane; i < end; i += LANES) {
      storeEntry(d, i, loadEntry(d, i) - dot(band[blockAt(d, 0, k) + i], x));
    }
    if (HELD_ROWS > 0) { workgroupBarrier(); } else { synchronize(); }
    if (!forwards && lane < 4) { storeEntry(d, 4 * k + lane, x[lane]); }
  }
  synchronize();
  if (HELD_ROWS > 0) {
    for (var i = lane; i < 4 * count; i += LANES) { work[at(d, DIRECTION, i)] = held[i]; }
  }
}
