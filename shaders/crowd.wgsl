// An invocation for each item of each subdomain, for work that needs no barrier. A subdomain gets `chunks` workgroups,
// and the kernel's `visit` passes over the items that it lacks.

@compute @workgroup_size(GROUP)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u,
    @builtin(local_invocation_index) member: u32) {
  let index = groupIndex(group, groups);
  let s = parameters.firstSubdomain + index / parameters.chunks;
  if (s < parameters.endSubdomain) { visit(s, subdomains[s], index % parameters.chunks * GROUP + member); }
}
