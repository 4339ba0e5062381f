use anchor_lang::prelude::*;

use crate::{seeds, AttestationRevoked, AttestorProfile, RegistryError, ValidationAttestation};

#[derive(Accounts)]
#[instruction(subject_asset: Address, capability_hash: [u8; 32])]
pub struct RevokeValidation {
    pub attestor: Signer,
    #[account(
        mut,
        seeds = [seeds::ATTESTATION, subject_asset.as_ref(), capability_hash.as_ref(), attestation.attestor.as_ref()],
        bump = attestation.bump,
    )]
    pub attestation: BorshAccount<ValidationAttestation>,
    #[account(mut, seeds = [seeds::ATTESTOR, attestor.address().as_ref()], bump = attestor_profile.bump)]
    pub attestor_profile: BorshAccount<AttestorProfile>,
}

impl RevokeValidation {
    pub fn revoke(&mut self, revocation: AttestationRevoked) -> Result<()> {
        let attestation = &mut *self.attestation;
        require!(
            attestation.attestor == revocation.attestor,
            RegistryError::NotOriginalAttestor
        );
        require!(!attestation.revoked, RegistryError::AlreadyRevoked);

        attestation.revoked = true;
        attestation.revoked_at = revocation.revoked_at;
        attestation.revocation_reason_hash = revocation.revocation_reason_hash;

        let total = &mut self.attestor_profile.total_revoked_by_attestor;
        *total = total.checked_add(1).ok_or(RegistryError::Overflow)?;
        emit!(revocation);
        Ok(())
    }
}
