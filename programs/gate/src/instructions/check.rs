use anchor_lang::prelude::*;

use crate::{
    clock,
    rules::{self, Evidence, Verdict},
    Decision, Delegate, GateError, Grant, Payment, Proof,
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
    pub fn check(&self, payment: &Payment, proof: &Proof, attestor: &Address) -> Result<Decision> {
        let (now, slot) = clock()?;
        Ok(self.verdict(payment, proof, attestor, now, slot).into())
    }

    fn verdict(
        &self,
        payment: &Payment,
        proof: &Proof,
        attestor: &Address,
        now: u64,
        slot: u64,
    ) -> Verdict {
        let grant = &self.grant;
        let evidence = Evidence {
            attestor,
            attestation: self.attestation.account(),
            reputation: self.reputation.account(),
        };
        let mut used = grant.used;
        rules::check_terms(grant, &self.delegate, payment, proof, now)?;
        rules::check_limits(
            &grant.terms,
            &mut used,
            grant.last_paid_at,
            payment.amount,
            now,
        )?;
        rules::check_conditions(grant, &payment.payee, Some(&evidence), slot)?;
        rules::check_funds(
            grant,
            payment,
            self.source.account(),
            self.destination.account(),
        )?;
        Ok(())
    }
}
