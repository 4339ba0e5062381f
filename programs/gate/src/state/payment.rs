use anchor_lang::prelude::*;

/// What an agent asks of the gate. It holds every fact of a receipt but the time.
#[derive(AnchorSerialize, AnchorDeserialize, IdlType)]
pub struct Payment {
    /// The owner of the receiving token account.
    pub payee: Address,
    pub amount: u64,
    /// Unique to the payment: without it, two equal purchases would be one transaction.
    pub reference: [u8; 32],
    /// That the payee is on the grant's list.
    pub proof: Vec<[u8; 32]>,
}
