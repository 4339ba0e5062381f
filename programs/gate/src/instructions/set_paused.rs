use anchor_lang::prelude::*;

use crate::{GateError, Grant, PauseSet};

#[derive(Accounts)]
pub struct SetPaused {
    pub authority: Signer,
    #[account(mut)]
    pub grant: Account<Grant>,
}

impl SetPaused {
    pub fn set_paused(&mut self, paused: bool) -> Result<()> {
        let by = *self.authority.address();
        let terms = &self.grant.terms;
        require!(
            by == terms.owner || (paused && by == terms.guardian),
            GateError::NotAuthorized
        );
        require!(self.grant.revoked_at == 0, GateError::AlreadyRevoked);

        self.grant.paused = paused.into();
        emit!(PauseSet {
            grant: *self.grant.address(),
            by,
            paused
        });
        Ok(())
    }
}
