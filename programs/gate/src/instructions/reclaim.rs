use anchor_lang::prelude::*;

use crate::{now, GateError, Grant, Reclaimed, Tombstone, VERSION};

#[derive(Accounts)]
pub struct Reclaim {
    /// Only the owner may reclaim, because it takes the terms off the chain.
    pub owner: Signer,
    /// A `Grant`. It changes type here, so the instruction loads it itself.
    #[account(mut)]
    pub grant: UncheckedAccount,
    // The payer may be the owner. Neither holds data that the program borrows.
    /// Who paid the grant's rent.
    #[account(unsafe(dup))]
    pub payer: UncheckedAccount,
}

impl Reclaim {
    pub fn reclaim(&mut self) -> Result<()> {
        let tombstone = self.tombstone()?;
        let body = bytemuck::bytes_of(&tombstone);
        let tag = Tombstone::DISCRIMINATOR;

        let mut account = *self.grant.account();
        anchor_lang::realloc_account(
            &mut account,
            tag.len() + body.len(),
            self.payer.account(),
            false,
        )?;
        let mut data = account.try_borrow_mut()?;
        data[..tag.len()].copy_from_slice(tag);
        data[tag.len()..].copy_from_slice(body);
        emit!(Reclaimed {
            grant: *self.grant.address()
        });
        Ok(())
    }

    fn tombstone(&self) -> Result<Tombstone> {
        let grant = Account::<Grant>::load(*self.grant.account())?;
        require!(
            *self.owner.address() == grant.terms.owner,
            GateError::NotAuthorized
        );
        require!(
            *self.payer.address() == grant.payer,
            GateError::WrongAccount
        );
        require!(
            grant.revoked_at != 0 || now()? >= grant.terms.end,
            GateError::StillAlive
        );
        Ok(Tombstone {
            version: VERSION,
            padding: [0; 7],
            terms_hash: grant.terms.hash(),
            head: grant.head,
            count: grant.count,
            spent: grant.spent,
            revoked_at: grant.revoked_at,
        })
    }
}
