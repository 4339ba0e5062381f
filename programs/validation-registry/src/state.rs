use anchor_lang::prelude::*;

#[account(borsh)]
pub struct CapabilityNamespace {
    pub namespace_hash: [u8; 32],
    pub name: String,
    pub version: String,
    pub schema_uri: String,
    pub registered_at: u64,
    pub creator: Address,
    pub bump: u8,
}

impl CapabilityNamespace {
    pub const SIZE: usize = 301;
    pub const MIN_NAME: usize = 3;
    pub const MAX_NAME: usize = 32;
    pub const MAX_VERSION: usize = 16;
    pub const MAX_URI: usize = 160;
}

#[account(borsh)]
pub struct AttestorProfile {
    pub attestor: Address,
    pub display_name_uri: String,
    /// Renewals included.
    pub total_attestations: u64,
    pub total_revoked_by_attestor: u64,
    /// Always zero: nobody else can revoke.
    pub total_revoked_externally: u64,
    pub registered_at: u64,
    pub bump: u8,
}

impl AttestorProfile {
    pub const SIZE: usize = 177;
    pub const MAX_URI: usize = 100;
}

#[account(borsh)]
pub struct ValidationRequest {
    pub subject_asset: Address,
    pub capability_hash: [u8; 32],
    pub requester: Address,
    pub claim_uri_hash: [u8; 32],
    pub created_at: u64,
    /// Exclusive.
    pub deadline: u64,
    pub bump: u8,
}

impl ValidationRequest {
    pub const SIZE: usize = 153;
    /// 60 days of 400 ms slots.
    pub const LONGEST: u64 = 12_960_000;
}

#[account(borsh)]
pub struct ValidationAttestation {
    /// The payee.
    pub subject_asset: Address,
    pub capability_hash: [u8; 32],
    pub attestor: Address,
    pub claim_payload_hash: [u8; 32],
    /// Always zero: the transaction's signature is the attestor's.
    pub attestor_signature: [u8; 64],
    pub issued_at: u64,
    /// Exclusive. Zero for never.
    pub expires_at: u64,
    pub revoked: bool,
    /// Of the last revocation, which a renewal leaves in place, as it does the reason.
    pub revoked_at: u64,
    pub revocation_reason_hash: [u8; 32],
    pub claim_uri_hash: [u8; 32],
    pub bump: u8,
}

impl ValidationAttestation {
    pub const SIZE: usize = 290;
}
