use anchor_lang::prelude::*;

/// Of every account's layout. A new account holds 0.
pub const VERSION: u8 = 1;

/// The bounds of the contract's `uint48` and `uint40`, which every JSON reader holds exactly.
pub const MAX_NUMBER: u64 = (1 << 48) - 1;
pub const MAX_TIME: u64 = (1 << 40) - 1;

/// The longest CAIP-2 id.
pub const MAX_NETWORK: usize = 41;

/// When a root was first anchored. The root is in the address.
#[account]
pub struct Anchoring {
    pub version: u8,
    pub padding: [u8; 7],
    pub time: u64,
    pub slot: u64,
}

/// A publisher's current digest of one trust bundle.
#[account]
pub struct BundleRoot {
    pub version: u8,
    /// 1 once this digest is revoked.
    pub revoked: u8,
    pub padding: [u8; 6],
    pub digest: [u8; 32],
    /// From 1. It only grows.
    pub sequence: u64,
    /// Exclusive.
    pub expires_at: u64,
}

/// A registrar's word that a root is anchored on a network.
#[account]
pub struct IndexEntry {
    pub version: u8,
    pub network_length: u8,
    /// A CAIP-2 id, then zeros.
    pub network: [u8; 46],
    pub root: [u8; 32],
    pub registrar: Address,
    /// A block, or a slot.
    pub block: u64,
    pub registered_at: u64,
}
