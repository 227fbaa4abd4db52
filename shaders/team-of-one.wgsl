// One invocation per subdomain, with no barriers: the shape for software adapters. The kernel supplies `run`.

fn synchronize() {}

@compute @workgroup_size(TEAMS_PER_GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) team: u32) {
  let s = parameters.firstSubdomain + groupIndex(group, groups) * TEAMS_PER_GROUP + team;
  if (s < parameters.endSubdomain) { run(s, subdomains[s]); }
}
