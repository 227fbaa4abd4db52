// Joins the shares of each `team` of a group's lanes in pairs, in a fixed order. Its size is a power of two. The kernel
// supplies the type Share and `joined`.

var<workgroup> shares: array<Share, GROUP>;

// The result is for the team's first member.
fn joinShares(member: u32, team: u32, mine: Share) -> Share {
  var share = mine;
  let place = member & (team - 1);
  for (var half = team / 2; half > 0; half /= 2) {
    if (place >= half && place < 2 * half) { shares[member] = share; }
    workgroupBarrier();
    if (place < half) { share = joined(share, shares[member + half]); }
  }
  return share;
}
