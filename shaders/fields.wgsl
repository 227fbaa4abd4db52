struct Field {
  // The exponents of the field's scale, and of the unit of its equation in the local solves.
  scale: i32,
  row: i32,
  // The weight of its terms in the slope d.F.
  slope: f32,
  // The most that a Newton step may change an unknown, over the scale, or 0 for any amount.
  stepLimit: f32,
}

@group(0) @binding(3) var<uniform> fields: array<Field, 32>;
