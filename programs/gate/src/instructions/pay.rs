use anchor_lang::pinocchio::cpi::{Seed, Signer as PdaSigner};
use anchor_lang::prelude::*;
use pinocchio_token_2022::instructions::TransferChecked;

use crate::{
    clock,
    rules::{self, Evidence},
    seeds,
    token::{self, Holding},
    Delegate, GateError, Grant, Payment, Receipt, NOBODY,
};

/// The fee payer is not among these, so it has no say over the tokens and pays no rent.
#[derive(Accounts)]
pub struct Pay {
    #[account(constraint = *agent.address() == grant.terms.agent @ GateError::NotAuthorized)]
    pub agent: Signer,
    #[account(mut)]
    pub grant: Account<Grant>,
    #[account(address = grant.delegate @ GateError::WrongAccount)]
    pub delegate: Account<Delegate>,
    // `destination` repeats this account when the payee is the owner. The rules deny that by its
    // own reason, before either is written.
    #[account(unsafe(dup), address = grant.source @ GateError::WrongAccount)]
    pub source: UncheckedAccount,
    #[account(constraint = *mint.address() == grant.terms.token @ GateError::WrongAccount)]
    pub mint: UncheckedAccount,
    /// A token account of the payee.
    #[account(unsafe(dup))]
    pub destination: UncheckedAccount,
    #[account(address = grant.token_program @ GateError::WrongAccount)]
    pub token_program: UncheckedAccount,
}

impl Pay {
    #[inline(always)]
    pub fn pay(&mut self, payment: &Payment, evidence: Option<&Evidence>) -> Result<()> {
        let (now, slot) = clock()?;
        let used = rules::check_terms(&self.grant, &self.delegate, payment, now)?;
        rules::check_conditions(&self.grant, payment.payee, evidence, slot)?;
        let source = self.holding(&self.source, &self.grant.terms.owner);
        let before = self.holding(&self.destination, payment.payee);
        rules::check_funds(&self.grant, payment, source, before)?;

        let attestor = evidence.map_or(&NOBODY, |evidence| evidence.attestor);
        self.grant.record(payment, attestor, used, now);
        Receipt {
            grant: *self.grant.address(),
            payee: *payment.payee,
            amount: payment.amount,
            reference: *payment.reference,
            time: now,
            count: self.grant.count,
            spent: self.grant.spent,
            head: self.grant.head,
        }
        .emit();
        self.transfer(payment.amount)?;

        // A Token-2022 mint can start to charge a fee at any time.
        let received =
            token::balance(self.destination.account())? - before.unwrap_or_default().balance;
        require!(received == payment.amount, GateError::PayeeUnderpaid);
        Ok(())
    }

    #[inline(always)]
    fn holding(&self, account: &UncheckedAccount, owner: &Address) -> Option<Holding> {
        self.grant
            .token()
            .holding(account.account(), owner, &self.grant.delegate)
    }

    #[inline(always)]
    fn transfer(&self, amount: u64) -> Result<()> {
        let bump = [self.delegate.bump];
        let seeds = [
            Seed::from(seeds::DELEGATE),
            Seed::from(self.grant.terms.owner.as_ref()),
            Seed::from(&bump),
        ];
        TransferChecked {
            from: self.source.account(),
            mint: self.mint.account(),
            to: self.destination.account(),
            authority: self.delegate.account(),
            amount,
            decimals: self.grant.decimals,
            token_program: self.token_program.address(),
        }
        .invoke_signed(&[PdaSigner::from(&seeds)])
    }
}
