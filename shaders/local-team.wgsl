// What the kernels of the local solves share where a team works on a subdomain.

fn propose(d: Subdomain, length: f32) {
  for (var i = lane; i < d.rows; i += LANES) {
    work[at(d, TRIAL, i)] = work[at(d, CORRECTION, i)] + length * work[at(d, DIRECTION, i)];
    work[at(d, RESIDUAL, i)] = 0;
  }
}

fn storeStatus(s: u32, status: Status) {
  if (lane == 0) { statuses[s] = status; }
}
