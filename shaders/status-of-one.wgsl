// The local solves' agreements, in a team of one.

fn loadStatus(s: u32) -> Status {
  return statuses[s];
}

// The team's sums of x and y, and its maxima of z and w.
fn reduce(mine: vec4f) -> vec4f {
  return mine;
}
