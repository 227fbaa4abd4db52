// DIRECTION = A^-1 DIRECTION with the factors of factor-pivoted.wgsl, a block column per step.

// Takes x times block column k from the rows of some blocks, and then has x as block k's own part.
fn subtractColumn(d: Subdomain, k: u32, x: vec4f, first: u32, end: u32) {
  synchronize();
  for (var row = 4 * first + lane; row < 4 * end; row += LANES) {
    work[at(d, DIRECTION, row)] -= dot(band[blockAt(d, 0, k) + row], x);
  }
  if (lane == 0) { storeFour(d, DIRECTION, k, x); }
  synchronize();
}

fn forwards(d: Subdomain, k: u32) {
  let rows = pivotRows(d, k);
  for (var c = 0u; c < select(0u, 4u, lane == 0); c++) {
    let displaced = work[at(d, DIRECTION, 4 * k + c)];
    work[at(d, DIRECTION, 4 * k + c)] = work[at(d, DIRECTION, rows[c])];
    work[at(d, DIRECTION, rows[c])] = displaced;
  }
  synchronize();
  let lower = loadBlock(d, k, k);
  var x = loadFour(d, DIRECTION, k);
  x.y -= lower[1].x * x.x;
  x.z -= dot(lower[2].xy, x.xy);
  x.w -= dot(lower[3].xyz, x.xyz);
  subtractColumn(d, k, x, k + 1, bandEnd(d, k));
}

fn backwards(d: Subdomain, k: u32) {
  let upper = loadBlock(d, k, k);
  var x = loadFour(d, DIRECTION, k);
  x.w /= usablePivot(upper[3].w);
  x.z = (x.z - upper[2].w * x.w) / usablePivot(upper[2].z);
  x.y = (x.y - dot(upper[1].zw, x.zw)) / usablePivot(upper[1].y);
  x.x = (x.x - dot(upper[0].yzw, x.yzw)) / usablePivot(upper[0].x);
  var first = bandStart(d, k);
  while (first > 0 && filledEnd(d, first - 1) > k) { first--; }
  subtractColumn(d, k, x, first, k);
}

fn substitute(d: Subdomain) {
  let count = blockCount(d);
  synchronize();
  for (var k = parameters.begin; k < min(parameters.end, count); k++) { forwards(d, k); }
  for (var step = max(parameters.begin, count); step < min(parameters.end, 2 * count); step++) {
    backwards(d, 2 * count - 1 - step);
  }
}
