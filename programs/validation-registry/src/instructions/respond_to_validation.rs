use anchor_lang::prelude::*;

use crate::{
    seeds, AttestationCreated, AttestorProfile, CapabilityNamespace, RegistryError,
    ValidationAttestation,
};

#[derive(Accounts)]
#[instruction(subject_asset: Address, capability_hash: [u8; 32])]
pub struct RespondToValidation {
    // The payer may be the attestor. Neither holds data that the program borrows.
    #[account(unsafe(dup))]
    pub payer: Signer,
    pub attestor: Signer,
    #[account(
        init_if_needed,
        payer = payer,
        space = ValidationAttestation::SIZE,
        seeds = [seeds::ATTESTATION, subject_asset.as_ref(), capability_hash.as_ref(), attestor.address().as_ref()],
        bump,
    )]
    pub attestation: BorshAccount<ValidationAttestation>,
    #[account(mut, seeds = [seeds::ATTESTOR, attestor.address().as_ref()], bump = attestor_profile.bump)]
    pub attestor_profile: BorshAccount<AttestorProfile>,
    #[account(seeds = [seeds::NAMESPACE, capability_hash.as_ref()], bump = capability_namespace.bump)]
    pub capability_namespace: BorshAccount<CapabilityNamespace>,
    pub system_program: Program<System>,
}

impl RespondToValidation {
    pub fn respond(
        &mut self,
        response: AttestationCreated,
        claim_uri_hash: [u8; 32],
        bump: u8,
    ) -> Result<()> {
        require!(
            response.expires_at == 0 || response.expires_at > response.issued_at,
            RegistryError::ExpiryInPast
        );

        let attestation = &mut *self.attestation;
        attestation.subject_asset = response.subject_asset;
        attestation.capability_hash = response.capability_hash;
        attestation.attestor = response.attestor;
        attestation.claim_payload_hash = response.claim_payload_hash;
        attestation.claim_uri_hash = claim_uri_hash;
        attestation.issued_at = response.issued_at;
        attestation.expires_at = response.expires_at;
        attestation.revoked = false;
        attestation.bump = bump;

        let total = &mut self.attestor_profile.total_attestations;
        *total = total.checked_add(1).ok_or(RegistryError::Overflow)?;
        emit!(response);
        Ok(())
    }
}
