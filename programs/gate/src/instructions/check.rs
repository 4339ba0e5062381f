use anchor_lang::prelude::*;

use crate::{
    clock,
    rules::{self, Evidence},
    Decision, Delegate, GateError, Grant, Payment,
};

#[derive(Accounts)]
pub struct Check {
    pub grant: Account<Grant>,
    #[account(address = grant.delegate @ GateError::WrongAccount)]
    pub delegate: Account<Delegate>,
    #[account(address = grant.source @ GateError::WrongAccount)]
    pub source: UncheckedAccount,
    /// A token account of the payee.
    pub destination: UncheckedAccount,
    /// As for `pay_with_evidence`.
    pub attestation: UncheckedAccount,
    /// As for `pay_with_evidence`.
    pub reputation: UncheckedAccount,
}

impl Check {
    pub fn check(&self, payment: &Payment, attestor: &Address) -> Result<Decision> {
        let (now, slot) = clock()?;
        let grant = &self.grant;
        let evidence = Evidence {
            attestor,
            attestation: self.attestation.account(),
            reputation: self.reputation.account(),
        };
        let holding = |account: &UncheckedAccount, owner| {
            grant
                .token()
                .holding(account.account(), owner, &grant.delegate)
        };
        let source = holding(&self.source, &grant.terms.owner);
        let destination = holding(&self.destination, payment.payee);
        Ok(rules::check_terms(grant, &self.delegate, payment, now)
            .and_then(|_| rules::check_conditions(grant, payment.payee, Some(&evidence), slot))
            .and_then(|()| rules::check_funds(grant, payment, source, destination))
            .into())
    }
}
