use anchor_lang::prelude::*;

use super::pay::*;
use crate::{rules::Evidence, Payment, Proof};

#[derive(Accounts)]
pub struct PayWithEvidence {
    pub pay: Nested<Pay>,
    /// The attestor's attestation of the payee. Any account if the payment names no attestor.
    pub attestation: UncheckedAccount,
    /// Where the grant's rater keeps the payee's reputation, even if there is none yet. Any account
    /// if the grant names no rater.
    pub reputation: UncheckedAccount,
}

impl PayWithEvidence {
    #[inline(always)]
    pub fn pay(&mut self, payment: &Payment, proof: &Proof, attestor: &Address) -> Result<()> {
        let evidence = Evidence {
            attestor,
            attestation: self.attestation.account(),
            reputation: self.reputation.account(),
        };
        self.pay.pay(payment, proof, Some(&evidence))
    }
}
