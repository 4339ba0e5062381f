//! Reads the registry's attestations in place: decoding one would cost more than checking it.

use anchor_lang::{pinocchio::address::address_eq, prelude::*};
use bytemuck::{Pod, Zeroable};
use validation_registry::ValidationAttestation;

/// The start of a `ValidationAttestation` account.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Layout {
    tag: [u8; 8],
    subject: Address,
    capability: Address,
    attestor: Address,
    claim_and_signature: [u8; 96],
    issued_at: [u8; 8],
    expires_at: [u8; 8],
    revoked: u8,
}

pub struct Attestation {
    /// Whether it is about the subject and capability, and by the attestor, that were asked for.
    pub matches: bool,
    pub revoked: bool,
    pub expired: bool,
}

/// `None` unless `account` is an attestation of the registry's.
#[inline(always)]
pub fn read(
    account: &AccountView,
    subject: &Address,
    capability: &[u8; 32],
    attestor: &Address,
    slot: u64,
) -> Option<Attestation> {
    let data = account.try_borrow().ok()?;
    let fields: &Layout = bytemuck::from_bytes(data.get(..size_of::<Layout>())?);
    if !address_eq(account.owner(), &validation_registry::ID)
        || fields.tag != ValidationAttestation::DISCRIMINATOR
    {
        return None;
    }
    let expires_at = u64::from_le_bytes(fields.expires_at);
    Some(Attestation {
        matches: address_eq(&fields.subject, subject)
            && address_eq(&fields.capability, bytemuck::cast_ref(capability))
            && address_eq(&fields.attestor, attestor),
        revoked: fields.revoked != 0,
        expired: expires_at != 0 && expires_at <= slot,
    })
}
