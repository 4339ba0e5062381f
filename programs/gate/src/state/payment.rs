use anchor_lang::prelude::*;
use bytemuck::{Pod, Zeroable};

/// What an agent asks of the gate. The same bytes start the instruction's arguments and are hashed
/// into the head.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub struct Payment {
    /// The owner of the receiving token account.
    pub payee: Address,
    pub amount: u64,
    /// Unique to the payment: without it, two equal purchases would be one transaction.
    pub reference: [u8; 32],
}

/// That the payee is on the grant's list.
pub type Proof = [[u8; 32]];

impl Payment {
    #[inline(always)]
    pub fn new(payee: &Address, amount: u64, reference: &[u8; 32]) -> Self {
        Self {
            payee: *payee,
            amount,
            reference: *reference,
        }
    }
}
