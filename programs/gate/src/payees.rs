use anchor_lang::{pinocchio::address::address_eq, prelude::*};

use crate::Proof;

/// Enough for 256 payees.
const MAX_PROOF: usize = 8;

/// A leaf hashes 32 bytes and a node 64, lesser child first, so a node cannot pass for a leaf.
#[inline(always)]
pub fn is_listed(root: &[u8; 32], payee: &Address, proof: &Proof) -> bool {
    if proof.len() > MAX_PROOF {
        return false;
    }
    let mut node = sha256(payee.as_ref());
    if !proof.is_empty() {
        climb(&mut node, proof);
    }
    address_eq(bytemuck::cast_ref(&node), bytemuck::cast_ref(root))
}

/// Kept apart, because its loop would take the registers of the whole payment.
#[inline(never)]
fn climb(node: &mut [u8; 32], proof: &Proof) {
    for &sibling in proof {
        let pair = if *node < sibling {
            [*node, sibling]
        } else {
            [sibling, *node]
        };
        *node = sha256(pair.as_flattened());
    }
}
