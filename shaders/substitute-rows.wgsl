// DIRECTION = A^-1 DIRECTION by a lone lane, a block row per step: forwards through L, then backwards through U.

fn substitute(d: Subdomain) {
  let count = blockCount(d);
  for (var step = parameters.begin; step < min(parameters.end, 2 * count); step++) {
    let forwards = step < count;
    let k = select(2 * count - 1 - step, step, forwards);
    var x = loadFour(d, DIRECTION, k);
    let end = select(bandEnd(d, k), k, forwards);
    for (var j = select(k + 1, bandStart(d, k), forwards); j < end; j++) {
      x -= loadFour(d, DIRECTION, j) * loadBlock(d, k, j);
    }
    if (!forwards) { x = x * loadBlock(d, k, k); }
    storeFour(d, DIRECTION, k, x);
  }
}
