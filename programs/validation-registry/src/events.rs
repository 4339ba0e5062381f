//! A field that AgentTrust's event lacks comes last, where its readers pass over it.

use anchor_lang::prelude::*;

#[event]
pub struct NamespaceRegistered {
    pub namespace_hash: [u8; 32],
    pub creator: Address,
}

#[event]
pub struct AttestorRegistered {
    pub attestor: Address,
}

#[event]
pub struct RequestCreated {
    pub subject_asset: Address,
    pub capability_hash: [u8; 32],
    pub requester: Address,
    pub deadline: u64,
}

#[event]
pub struct RequestClosed {
    pub subject_asset: Address,
    pub capability_hash: [u8; 32],
    pub requester: Address,
}

/// Also for a renewal.
#[event]
pub struct AttestationCreated {
    pub subject_asset: Address,
    pub capability_hash: [u8; 32],
    pub attestor: Address,
    pub expires_at: u64,
    pub issued_at: u64,
    pub claim_payload_hash: [u8; 32],
}

#[event]
pub struct AttestationRevoked {
    pub subject_asset: Address,
    pub capability_hash: [u8; 32],
    pub attestor: Address,
    pub revoked_at: u64,
    pub revocation_reason_hash: [u8; 32],
}
