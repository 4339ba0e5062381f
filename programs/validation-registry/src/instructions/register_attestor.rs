use anchor_lang::prelude::*;

use crate::{seeds, slot, AttestorProfile, AttestorRegistered, RegistryError};

#[derive(Accounts)]
pub struct RegisterAttestor {
    #[account(mut)]
    pub attestor: Signer,
    #[account(init, payer = attestor, space = AttestorProfile::SIZE, seeds = [seeds::ATTESTOR, attestor.address().as_ref()], bump)]
    pub attestor_profile: BorshAccount<AttestorProfile>,
    pub system_program: Program<System>,
}

impl RegisterAttestor {
    pub fn register(&mut self, display_name_uri: String, bump: u8) -> Result<()> {
        require!(
            display_name_uri.len() <= AttestorProfile::MAX_URI,
            RegistryError::UriTooLong
        );

        let attestor = *self.attestor.address();
        let profile = &mut *self.attestor_profile;
        profile.attestor = attestor;
        profile.display_name_uri = display_name_uri;
        profile.registered_at = slot()?;
        profile.bump = bump;
        emit!(AttestorRegistered { attestor });
        Ok(())
    }
}
