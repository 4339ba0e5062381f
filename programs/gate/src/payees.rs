use anchor_lang::prelude::*;

/// Enough for 256 payees.
const MAX_PROOF: usize = 8;

/// A leaf hashes 32 bytes and a node 64, lesser child first, so a node cannot pass for a leaf.
#[inline(always)]
pub fn is_listed(root: &[u8; 32], payee: &Address, proof: &[[u8; 32]]) -> bool {
    if proof.len() > MAX_PROOF {
        return false;
    }
    let mut node = sha256(payee.as_ref());
    for &sibling in proof {
        let pair = if node < sibling {
            [node, sibling]
        } else {
            [sibling, node]
        };
        node = sha256(pair.as_flattened());
    }
    node == *root
}
