//! Attestors vouch for payees. Anyone can register; a grant names whom it believes.
//!
//! Instruction names and arguments, seeds, account layouts and error codes are those of
//! AgentTrust's ValidationRegistry, so that its readers work here. Times are slots.

use anchor_lang::prelude::*;

mod errors;
mod events;
mod instructions;
mod seeds;
mod state;

pub use {errors::*, events::*, instructions::*, state::*};

declare_id!("Registry11111111111111111111111111111111111");

#[cfg(not(all(target_os = "solana", feature = "accounts-only")))]
#[program]
pub mod validation_registry {
    use super::*;

    /// Names a capability, once. `namespace_hash` is the SHA-256 of `name`.
    pub fn register_namespace(
        ctx: &mut Context<RegisterNamespace>,
        namespace_hash: [u8; 32],
        name: String,
        version: String,
        schema_uri: String,
    ) -> Result<()> {
        ctx.accounts.register(CapabilityNamespace {
            namespace_hash,
            name,
            version,
            schema_uri,
            registered_at: slot()?,
            creator: *ctx.accounts.creator.address(),
            bump: ctx.bumps.capability_namespace,
        })
    }

    /// Gives the signer a profile, once.
    pub fn register_attestor(
        ctx: &mut Context<RegisterAttestor>,
        display_name_uri: String,
    ) -> Result<()> {
        ctx.accounts
            .register(display_name_uri, ctx.bumps.attestor_profile)
    }

    /// Asks any attestor to vouch for a subject. It replaces the requester's earlier request.
    pub fn request_validation(
        ctx: &mut Context<RequestValidation>,
        subject_asset: Address,
        capability_hash: [u8; 32],
        claim_uri_hash: [u8; 32],
        deadline: u64,
    ) -> Result<()> {
        ctx.accounts.request(ValidationRequest {
            subject_asset,
            capability_hash,
            requester: *ctx.accounts.requester.address(),
            claim_uri_hash,
            created_at: slot()?,
            deadline,
            bump: ctx.bumps.validation_request,
        })
    }

    /// Returns a request's rent to its requester, who may close it at any time. Anyone else may
    /// from its deadline on. A response does not close it: the requester may want another attestor's.
    pub fn close_request(ctx: &mut Context<CloseRequest>) -> Result<()> {
        ctx.accounts.close_request()
    }

    /// Vouches for a subject, or renews the signer's attestation. It needs no request.
    pub fn respond_to_validation(
        ctx: &mut Context<RespondToValidation>,
        subject_asset: Address,
        capability_hash: [u8; 32],
        claim_payload_hash: [u8; 32],
        claim_uri_hash: [u8; 32],
        expires_at: u64,
    ) -> Result<()> {
        let response = AttestationCreated {
            subject_asset,
            capability_hash,
            attestor: *ctx.accounts.attestor.address(),
            expires_at,
            issued_at: slot()?,
            claim_payload_hash,
        };
        ctx.accounts
            .respond(response, claim_uri_hash, ctx.bumps.attestation)
    }

    /// Withdraws the signer's attestation. The account stays, with the time and the reason.
    pub fn revoke_validation(
        ctx: &mut Context<RevokeValidation>,
        subject_asset: Address,
        capability_hash: [u8; 32],
        revocation_reason_hash: [u8; 32],
    ) -> Result<()> {
        ctx.accounts.revoke(AttestationRevoked {
            subject_asset,
            capability_hash,
            attestor: *ctx.accounts.attestor.address(),
            revoked_at: slot()?,
            revocation_reason_hash,
        })
    }
}

fn slot() -> Result<u64> {
    Ok(Clock::get()?.slot)
}
