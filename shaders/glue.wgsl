// Puts section `begin` into a Krylov vector: the owned rows, or with `stage` 1 all rows of the subdomains of colour
// `end`, added to what is there.

@group(0) @binding(10) var<storage, read_write> vectors: array<f32>;

fn visit(s: u32, d: Subdomain, i: u32) {
  let adds = parameters.stage == 1;
  if (i >= d.rows || select(roleOf(d, i) >> 8 == 0, d.colour != parameters.end, adds)) { return; }
  let place = parameters.offset + globalOf(d, i);
  vectors[place] = select(0, vectors[place], adds) + work[at(d, parameters.begin, i)];
}
