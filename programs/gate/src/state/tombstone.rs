use anchor_lang::prelude::*;

/// What stays of a reclaimed grant. It keeps the address taken, so the grant cannot come back, and
/// keeps the head, so its statement can still be proved.
#[account]
pub struct Tombstone {
    pub version: u8,
    pub padding: [u8; 7],
    pub terms_hash: [u8; 32],
    pub head: [u8; 32],
    pub count: u64,
    pub spent: u64,
    /// 0 if the grant expired without being revoked.
    pub revoked_at: u64,
}
