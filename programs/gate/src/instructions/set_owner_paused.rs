use anchor_lang::prelude::*;

use crate::{seeds, Delegate, OwnerPauseSet, VERSION};

#[derive(Accounts)]
pub struct SetOwnerPaused {
    // The payer may be the owner. Neither holds data that the program borrows.
    #[account(unsafe(dup))]
    pub payer: Signer,
    pub owner: Signer,
    #[account(init_if_needed, payer = payer, seeds = [seeds::DELEGATE, owner.address().as_ref()], bump)]
    pub delegate: Account<Delegate>,
    pub system_program: Program<System>,
}

impl SetOwnerPaused {
    pub fn set_owner_paused(&mut self, paused: bool, bump: u8) -> Result<()> {
        *self.delegate = Delegate {
            version: VERSION,
            bump,
            paused: paused.into(),
        };
        emit!(OwnerPauseSet {
            owner: *self.owner.address(),
            paused
        });
        Ok(())
    }
}
