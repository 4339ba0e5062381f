use anchor_lang::prelude::*;

use crate::{now, rules, Decision, Delegate, GateError, Grant, Payment};

#[derive(Accounts)]
pub struct Check {
    pub grant: Account<Grant>,
    #[account(address = grant.delegate @ GateError::WrongAccount)]
    pub delegate: Account<Delegate>,
    #[account(address = grant.source @ GateError::WrongAccount)]
    pub source: UncheckedAccount,
    /// A token account of the payee.
    pub destination: UncheckedAccount,
}

impl Check {
    pub fn check(&self, payment: &Payment) -> Result<Decision> {
        let grant = &self.grant;
        let holding = |account: &UncheckedAccount, owner| {
            grant
                .token()
                .holding(account.account(), owner, &grant.delegate)
        };
        let source = holding(&self.source, &grant.terms.owner);
        let destination = holding(&self.destination, payment.payee);
        Ok(rules::check_terms(grant, &self.delegate, payment, now()?)
            .and_then(|_| rules::check_funds(source, destination, payment.amount))
            .into())
    }
}
