use anchor_lang::prelude::*;
use bytemuck::{Pod, Zeroable};

use crate::Payment;

#[event]
pub struct Created {
    pub grant: Address,
    pub owner: Address,
    pub agent: Address,
    pub terms_hash: [u8; 32],
}

/// One payment, with the grant's totals after it. Its attestor, if any, is in the instruction, from
/// which the rest can be rebuilt too, with the block's time, when logs are cut short.
#[event(bytemuck)]
pub struct Receipt {
    pub grant: Address,
    pub payee: Address,
    pub amount: u64,
    pub reference: [u8; 32],
    pub time: u64,
    pub count: u64,
    pub spent: u64,
    pub head: [u8; 32],
}

/// What `emit!` would log for a `Receipt`. Built in one piece, it is copied once and needs no heap.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct LoggedReceipt {
    pub tag: [u8; 8],
    pub grant: Address,
    pub payment: Payment,
    pub time: u64,
    pub count: u64,
    pub spent: u64,
    pub head: [u8; 32],
}

const _: () = assert!(size_of::<LoggedReceipt>() == 8 + size_of::<Receipt>());

#[event]
pub struct PauseSet {
    pub grant: Address,
    pub by: Address,
    pub paused: bool,
}

#[event]
pub struct OwnerPauseSet {
    pub owner: Address,
    pub paused: bool,
}

#[event]
pub struct Revoked {
    pub grant: Address,
    pub by: Address,
}

#[event]
pub struct Reclaimed {
    pub grant: Address,
}

#[event]
pub struct PaymentRecorded {
    pub rater: Address,
    pub payee: Address,
    /// By which feedback and a dispute name the payment.
    pub index: u64,
    pub grant: Address,
    pub reference: [u8; 32],
}

#[event]
pub struct FeedbackGiven {
    pub rater: Address,
    pub payee: Address,
    pub index: u64,
    pub score: u8,
}

#[event]
pub struct Disputed {
    pub rater: Address,
    pub payee: Address,
    pub index: u64,
    pub reason_hash: [u8; 32],
}
