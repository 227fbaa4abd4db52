// The local solves' agreements, in a workgroup.

var<workgroup> sharedStatus: Status;
var<workgroup> partials: array<vec4f, LANES>;

fn loadStatus(s: u32) -> Status {
  if (lane == 0) { sharedStatus = statuses[s]; }
  return workgroupUniformLoad(&sharedStatus);
}

// The team's sums of x and y, and its maxima of z and w.
fn reduce(mine: vec4f) -> vec4f {
  partials[lane] = mine;
  for (var half = LANES / 2; half > 0; half /= 2) {
    workgroupBarrier();
    if (lane < half) {
      let a = partials[lane];
      let b = partials[lane + half];
      partials[lane] = vec4f(a.xy + b.xy, max(a.zw, b.zw));
    }
  }
  return workgroupUniformLoad(&partials[0]);
}
