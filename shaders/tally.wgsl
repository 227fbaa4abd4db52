// Packs what the host needs of each subdomain's status into a word.

@group(0) @binding(10) var<storage, read_write> tallies: array<u32>;

fn visit(s: u32, d: Subdomain, item: u32) {
  if (item > 0) { return; }
  let status = statuses[s];
  let flags = status.solved * TALLY_SOLVED + status.unstable * TALLY_UNSTABLE;
  tallies[s] = status.phase + flags + (status.steps << TALLY_STEPS_BIT);
}
