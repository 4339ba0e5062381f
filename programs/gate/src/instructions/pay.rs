use anchor_lang::pinocchio::cpi::{Seed, Signer as PdaSigner};
use anchor_lang::prelude::*;
use pinocchio_token_2022::instructions::TransferChecked;

use crate::{
    clock,
    rules::{self, Evidence},
    seeds, token, Delegate, GateError, Grant, Payment, Proof, NOBODY,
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
    pub fn pay(
        &mut self,
        payment: &Payment,
        proof: &Proof,
        evidence: Option<&Evidence>,
    ) -> Result<()> {
        let (now, slot) = clock()?;
        rules::check_terms(&self.grant, &self.delegate, payment, proof, now)?;
        let id = *self.grant.account();
        let grant = &mut *self.grant;
        rules::check_limits(
            &grant.terms,
            &mut grant.used,
            grant.last_paid_at,
            payment.amount,
            now,
        )?;
        rules::check_conditions(grant, &payment.payee, evidence, slot)?;
        let (source, destination) = (self.source.account(), self.destination.account());
        let before = rules::check_funds(grant, payment, source, destination)?;

        let attestor = evidence.map_or(&NOBODY, |evidence| evidence.attestor);
        grant.record(id.address(), payment, attestor, now);
        self.transfer(payment.amount)?;

        // A Token-2022 mint can start to charge a fee at any time.
        let received = token::balance(destination)? - before;
        require!(received == payment.amount, GateError::PayeeUnderpaid);
        Ok(())
    }

    #[inline(always)]
    fn transfer(&self, amount: u64) -> Result<()> {
        let seeds = [
            Seed::from(seeds::DELEGATE),
            Seed::from(self.grant.terms.owner.as_ref()),
            Seed::from(core::slice::from_ref(&self.delegate.bump)),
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
