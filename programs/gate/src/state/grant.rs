use anchor_lang::{pinocchio::address::address_eq, prelude::*};
use bytemuck::{Pod, Zeroable};

use crate::{token::TokenRef, Payment, Terms};

const KIND_PAYMENT: u64 = 0;
const KIND_DRAW: u64 = 2;

#[account]
pub struct Grant {
    pub version: u8,
    /// 1 while paused.
    pub paused: u8,
    /// The mint's, at creation.
    pub decimals: u8,
    /// 1 if the terms name a capability or a rater. Other grants skip those checks with one load.
    pub conditional: u8,
    pub padding: [u8; 4],
    pub count: u64,
    pub spent: u64,
    /// 0 before the first payment.
    pub last_paid_at: u64,
    /// 0 until revoked.
    pub revoked_at: u64,
    /// The running hash of all receipts.
    pub head: [u8; 32],
    /// For each limit, its use in the window that held `last_paid_at`.
    pub used: [Usage; 4],
    /// The owner's `Delegate` account.
    pub delegate: Address,
    /// The owner's token account.
    pub source: Address,
    pub token_program: Address,
    /// Paid the rent, and gets it back.
    pub payer: Address,
    pub terms: Terms,
}

/// Only what the limit caps is counted.
#[derive(Clone, Copy, Default, Pod, Zeroable, IdlType)]
#[repr(C)]
pub struct Usage {
    pub amount: u64,
    pub count: u64,
}

/// The bytes whose hash is the next head.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Link {
    head: [u8; 32],
    kind: u64,
    time: u64,
    payee: Address,
    amount: u64,
    reference: [u8; 32],
    attestor: Address,
}

impl Grant {
    #[inline(always)]
    pub(crate) fn token(&self) -> TokenRef<'_> {
        TokenRef {
            program: &self.token_program,
            mint: &self.terms.token,
        }
    }

    /// Any payment to the agent is one, so that its instruction alone tells its kind.
    #[inline(always)]
    pub fn is_draw(&self, payment: &Payment) -> bool {
        address_eq(payment.payee, &self.terms.agent)
    }

    /// The float that binds a payment in place of the largest payment, if one does.
    #[inline(always)]
    pub fn float_for(&self, payment: &Payment) -> Option<u64> {
        let float = self.terms.conditions.float;
        (float != 0 && self.is_draw(payment)).then_some(float)
    }

    /// Counts an allowed payment and folds it into the head.
    #[inline(always)]
    pub fn record(&mut self, payment: &Payment, attestor: &Address, used: [Usage; 4], now: u64) {
        self.used = used;
        self.count += 1;
        self.spent += payment.amount;
        self.last_paid_at = now;
        self.head = sha256(bytemuck::bytes_of(&Link {
            head: self.head,
            kind: if self.is_draw(payment) {
                KIND_DRAW
            } else {
                KIND_PAYMENT
            },
            time: now,
            payee: *payment.payee,
            amount: payment.amount,
            reference: *payment.reference,
            attestor: *attestor,
        }));
    }
}
