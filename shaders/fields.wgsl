struct Field {
  // The exponents of the field's scale, and of the unit of its equation in the local solves.
  scale: i32,
  row: i32,
  // The weight of its terms in the slope d.F.
  @size(8) slope: f32,
}

@group(0) @binding(3) var<uniform> fields: array<Field, 32>;
