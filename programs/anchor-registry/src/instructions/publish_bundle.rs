use anchor_lang::prelude::*;

use crate::{now, seeds, AnchorsError, BundlePublished, BundleRoot, MAX_NUMBER, MAX_TIME, VERSION};

#[derive(Accounts)]
#[instruction(bundle_key: [u8; 32])]
pub struct PublishBundle {
    // The payer may be the publisher. Neither holds data that the program borrows.
    #[account(unsafe(dup))]
    pub payer: Signer,
    pub publisher: Signer,
    #[account(
        init_if_needed,
        payer = payer,
        seeds = [seeds::BUNDLE, publisher.address().as_ref(), bundle_key.as_ref()],
        bump,
    )]
    pub bundle_root: Account<BundleRoot>,
    pub system_program: Program<System>,
}

impl PublishBundle {
    pub fn publish(&mut self, publication: BundlePublished) -> Result<()> {
        let BundlePublished {
            digest,
            sequence,
            expires_at,
            ..
        } = publication;
        let current = &mut *self.bundle_root;
        require!(digest != [0; 32], AnchorsError::ZeroHash);
        require!(
            sequence <= MAX_NUMBER && expires_at <= MAX_TIME,
            AnchorsError::OutOfRange
        );
        require!(sequence > current.sequence, AnchorsError::StaleSequence);
        require!(
            current.revoked == 0 || digest != current.digest,
            AnchorsError::DigestRevoked
        );
        require!(expires_at > now()?, AnchorsError::ExpiryInPast);

        *current = BundleRoot {
            version: VERSION,
            revoked: 0,
            padding: [0; 6],
            digest,
            sequence,
            expires_at,
        };
        emit!(publication);
        Ok(())
    }
}
