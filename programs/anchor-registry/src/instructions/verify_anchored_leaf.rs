use anchor_lang::prelude::*;

use crate::seeds;

const MAX_PROOF: usize = 24;
const LEAF: u8 = 0;
const NODE: u8 = 1;

#[derive(Accounts)]
#[instruction(root: [u8; 32])]
pub struct VerifyAnchoredLeaf {
    /// It need not exist.
    #[account(seeds = [seeds::ROOT, root.as_ref()], bump)]
    pub anchoring: UncheckedAccount,
}

impl VerifyAnchoredLeaf {
    pub fn verify(&self, root: &[u8; 32], commitment: &[u8; 32], proof: &[[u8; 32]]) -> bool {
        // Anyone can fund the address, but only `anchor_root` can give it to this program.
        self.anchoring.account().owned_by(&crate::ID)
            && proof.len() <= MAX_PROOF
            && proof.iter().fold(leaf(commitment), parent) == *root
    }
}

fn leaf(commitment: &[u8; 32]) -> [u8; 32] {
    let mut bytes = [LEAF; 33];
    bytes[1..].copy_from_slice(commitment);
    sha256(&bytes)
}

fn parent(node: [u8; 32], sibling: &[u8; 32]) -> [u8; 32] {
    let mut bytes = [NODE; 65];
    bytes[1..33].copy_from_slice(sibling.min(&node));
    bytes[33..].copy_from_slice(sibling.max(&node));
    sha256(&bytes)
}
