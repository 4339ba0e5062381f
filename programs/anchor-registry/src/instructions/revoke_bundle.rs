use anchor_lang::prelude::*;

use crate::{seeds, AnchorsError, BundleRevoked, BundleRoot};

#[derive(Accounts)]
#[instruction(bundle_key: [u8; 32])]
pub struct RevokeBundle {
    pub publisher: Signer,
    #[account(mut, seeds = [seeds::BUNDLE, publisher.address().as_ref(), bundle_key.as_ref()], bump)]
    pub bundle_root: Account<BundleRoot>,
}

impl RevokeBundle {
    pub fn revoke(&mut self, bundle_key: [u8; 32], sequence: u64) -> Result<()> {
        let current = &mut *self.bundle_root;
        require!(sequence == current.sequence, AnchorsError::StaleSequence);
        require!(current.revoked == 0, AnchorsError::DigestRevoked);

        current.revoked = 1;
        emit!(BundleRevoked {
            publisher: *self.publisher.address(),
            bundle_key,
            sequence
        });
        Ok(())
    }
}
