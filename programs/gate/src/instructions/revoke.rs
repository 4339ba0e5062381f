use anchor_lang::prelude::*;

use crate::{now, GateError, Grant, Revoked};

#[derive(Accounts)]
pub struct Revoke {
    pub authority: Signer,
    #[account(mut)]
    pub grant: Account<Grant>,
}

impl Revoke {
    pub fn revoke(&mut self) -> Result<()> {
        let by = *self.authority.address();
        let terms = &self.grant.terms;
        require!(
            by == terms.owner || by == terms.agent,
            GateError::NotAuthorized
        );
        // Failing here keeps one grant from being amended into two.
        require!(self.grant.revoked_at == 0, GateError::AlreadyRevoked);

        self.grant.revoked_at = now()?;
        emit!(Revoked {
            grant: *self.grant.address(),
            by
        });
        Ok(())
    }
}
