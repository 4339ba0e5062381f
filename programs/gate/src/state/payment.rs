use anchor_lang::prelude::*;

/// What an agent asks of the gate.
pub struct Payment<'a> {
    /// The owner of the receiving token account.
    pub payee: &'a Address,
    pub amount: u64,
    /// Unique to the payment: without it, two equal purchases would be one transaction.
    pub reference: &'a [u8; 32],
    /// That the payee is on the grant's list.
    pub proof: &'a [[u8; 32]],
}

impl<'a> Payment<'a> {
    #[inline(always)]
    pub fn new(
        payee: &'a Address,
        amount: u64,
        reference: &'a [u8; 32],
        proof: &'a [[u8; 32]],
    ) -> Self {
        Self {
            payee,
            amount,
            reference,
            proof,
        }
    }
}
