use anchor_lang::prelude::*;

/// Only the first time.
#[event]
pub struct RootAnchored {
    pub root: [u8; 32],
    pub sender: Address,
}

/// Also for a rotation.
#[event]
pub struct BundlePublished {
    pub publisher: Address,
    pub bundle_key: [u8; 32],
    pub digest: [u8; 32],
    pub sequence: u64,
    pub expires_at: u64,
}

#[event]
pub struct BundleRevoked {
    pub publisher: Address,
    pub bundle_key: [u8; 32],
    pub sequence: u64,
}

/// Also for a correction.
#[event]
pub struct RootRegistered {
    pub root: [u8; 32],
    pub registrar: Address,
    pub network_hash: [u8; 32],
    pub block: u64,
}
