// DIRECTION = A^-1 DIRECTION with the factors of factor-pivoted.wgsl, a column at a time.

fn forwards(d: Subdomain, k: u32) {
  let best = k + u32(work[at(d, ROW_SUMS, k)]);
  let displaced = work[at(d, DIRECTION, k)];
  let x = work[at(d, DIRECTION, best)];
  synchronize();
  for (var row = k + 1 + lane; row < 4 * bandEnd(d, k / 4); row += LANES) {
    let p = at(d, DIRECTION, row);
    work[p] = select(work[p], displaced, row == best) - loadRow(d, row, k / 4)[k % 4] * x;
  }
  if (lane == 0) { work[at(d, DIRECTION, k)] = x; }
  synchronize();
}

fn backwards(d: Subdomain, k: u32) {
  let x = work[at(d, DIRECTION, k)] / usablePivot(loadRow(d, k, k / 4)[k % 4]);
  synchronize();
  for (var row = 4 * bandStart(d, bandStart(d, k / 4)) + lane; row < k; row += LANES) {
    work[at(d, DIRECTION, row)] -= loadRow(d, row, k / 4)[k % 4] * x;
  }
  if (lane == 0) { work[at(d, DIRECTION, k)] = x; }
  synchronize();
}

fn substitute(d: Subdomain) {
  let rows = 4 * blockCount(d);
  synchronize();
  for (var step = 4 * parameters.begin; step < min(4 * parameters.end, 2 * rows); step++) {
    if (step < rows) { forwards(d, step); } else { backwards(d, 2 * rows - 1 - step); }
  }
}
