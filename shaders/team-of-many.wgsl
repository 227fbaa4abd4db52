// One workgroup of LANES per subdomain: the shape for hardware. The kernel supplies `run`.

fn synchronize() {
  storageBarrier();
  workgroupBarrier();
}

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  lane = member;
  let s = parameters.firstSubdomain + groupIndex(group, groups);
  if (s < parameters.endSubdomain) { run(s, subdomains[s]); }
}
