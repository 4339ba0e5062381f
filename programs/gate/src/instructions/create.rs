use anchor_lang::prelude::*;
use pinocchio_token_2022::instructions::Approve;

use crate::{now, seeds, token, Created, Delegate, GateError, Grant, Terms, VERSION};

/// What `create` does to the approval on the owner's token account, which has one delegate.
#[derive(Clone, Copy, PartialEq, AnchorSerialize, AnchorDeserialize, IdlType)]
pub enum Approval {
    /// Adds the budget, and fails if the account has another delegate.
    Add,
    /// Adds the budget, and displaces any other delegate.
    Displace,
    /// Leaves the approval as it is.
    Skip,
}

#[derive(Accounts)]
#[instruction(terms: Terms)]
pub struct Create {
    // The payer may be the owner. Neither holds data that the program borrows.
    #[account(unsafe(dup))]
    pub payer: Signer,
    pub owner: Signer,
    #[account(init, payer = payer, seeds = [seeds::GRANT, &terms.hash()], bump)]
    pub grant: Account<Grant>,
    #[account(init_if_needed, payer = payer, seeds = [seeds::DELEGATE, owner.address().as_ref()], bump)]
    pub delegate: Account<Delegate>,
    /// The owner's token account.
    #[account(mut)]
    pub source: UncheckedAccount,
    pub mint: UncheckedAccount,
    pub token_program: UncheckedAccount,
    pub system_program: Program<System>,
}

impl Create {
    pub fn create(&mut self, terms: &Terms, approval: Approval, delegate_bump: u8) -> Result<()> {
        require!(
            *self.owner.address() == terms.owner,
            GateError::NotAuthorized
        );
        require!(*self.mint.address() == terms.token, GateError::WrongAccount);
        terms.validate(now()?)?;
        let token_program = self.token_program.address();
        let decimals =
            token::decimals(self.mint.account(), token_program).ok_or(GateError::NotAToken)?;

        self.delegate.version = VERSION;
        self.delegate.bump = delegate_bump;

        let id = *self.grant.address();
        let terms_hash = terms.hash();
        let grant = &mut *self.grant;
        grant.version = VERSION;
        grant.decimals = decimals;
        grant.conditional =
            (terms.conditions.has_capability() || terms.conditions.has_rater()).into();
        grant.head = sha256([id.to_bytes(), terms_hash].as_flattened());
        grant.delegate = *self.delegate.address();
        grant.source = *self.source.address();
        grant.token_program = *token_program;
        grant.payer = *self.payer.address();
        grant.terms = *terms;
        emit!(Created {
            grant: id,
            owner: terms.owner,
            agent: terms.agent,
            terms_hash
        });

        let source = grant
            .holding(self.source.account(), &terms.owner)
            .ok_or(GateError::WrongAccount)?;
        let approved = if source.approved {
            source.delegated_amount
        } else {
            0
        };
        match approval {
            Approval::Skip => Ok(()),
            Approval::Add if source.has_delegate && !source.approved => {
                Err(GateError::OtherDelegate.into())
            }
            Approval::Add | Approval::Displace => Approve {
                source: self.source.account(),
                delegate: self.delegate.account(),
                authority: self.owner.account(),
                amount: approved.saturating_add(terms.budget),
                token_program,
            }
            .invoke(),
        }
    }
}
