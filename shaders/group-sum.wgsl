// Joins the GROUP lanes' shares in pairs, in a fixed order. The kernel supplies the type Share and `joined`.

var<workgroup> shares: array<Share, GROUP>;

// The result is for member 0.
fn joinShares(member: u32, mine: Share) -> Share {
  var share = mine;
  for (var half = GROUP / 2; half > 0; half /= 2) {
    if (member >= half && member < 2 * half) { shares[member] = share; }
    workgroupBarrier();
    if (member < half) { share = joined(share, shares[member + half]); }
  }
  return share;
}
