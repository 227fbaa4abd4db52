// a, rounded here and now. WGSL may reassociate floats, but not through an integer operation whose effect it cannot
// know.
fn sealed(a: f32) -> f32 {
  return bitcast<f32>(bitcast<u32>(a) ^ parameters.zero);
}
