// A launch folds into two dimensions when one cannot hold it, and may then have a few groups too many.
fn groupIndex(group: vec3u, groups: vec3u) -> u32 {
  return group.y * groups.x + group.x;
}
