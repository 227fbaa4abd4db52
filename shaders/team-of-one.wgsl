// One invocation per subdomain, with no barriers: the shape for software adapters.

fn synchronize() {}

fn loadStatus(s: u32) -> Status {
  return statuses[s];
}

// The team's sums of x and y, and its maxima of z and w.
fn reduce(mine: vec4f) -> vec4f {
  return mine;
}

@compute @workgroup_size(TEAMS_PER_GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) team: u32) {
  let s = groupIndex(group, groups) * TEAMS_PER_GROUP + team;
  if (s < parameters.count) { run(s, subdomains[s]); }
}
