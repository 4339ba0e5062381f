use anchor_lang::prelude::*;

use crate::{seeds, Anchoring, AnchorsError, RootAnchored, VERSION};

#[derive(Accounts)]
#[instruction(root: [u8; 32])]
pub struct AnchorRoot {
    #[account(mut)]
    pub payer: Signer,
    #[account(init_if_needed, payer = payer, seeds = [seeds::ROOT, root.as_ref()], bump)]
    pub anchoring: Account<Anchoring>,
    pub system_program: Program<System>,
}

impl AnchorRoot {
    pub fn anchor(&mut self, root: [u8; 32]) -> Result<()> {
        require!(root != [0; 32], AnchorsError::ZeroHash);
        if self.anchoring.version != 0 {
            return Ok(());
        }

        let clock = Clock::get()?;
        *self.anchoring = Anchoring {
            version: VERSION,
            padding: [0; 7],
            time: clock.unix_timestamp as u64,
            slot: clock.slot,
        };
        emit!(RootAnchored {
            root,
            sender: *self.payer.address()
        });
        Ok(())
    }
}
