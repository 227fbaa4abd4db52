// A byte for each unknown of the whole problem: its field, and 128 if it has a boundary value.
@group(0) @binding(4) var<storage> flags: array<u32>;

fn flagsAt(unknown: u32) -> u32 {
  return flags[unknown / 4] >> (8 * (unknown % 4));
}

fn isFixed(unknown: u32) -> bool {
  return (flagsAt(unknown) & 128) != 0;
}

fn fieldAt(unknown: u32) -> u32 {
  return flagsAt(unknown) & 127;
}
