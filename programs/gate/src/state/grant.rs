use anchor_lang::{pinocchio::address::address_eq, prelude::*};
use bytemuck::{Pod, Zeroable};
use solana_sha256_hasher::hashv;

use crate::{
    token::{Holding, TokenRef},
    LoggedReceipt, Payment, Receipt, Terms,
};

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

impl Grant {
    /// `None` unless `account` is `owner`'s account of the grant's token.
    #[inline(always)]
    pub(crate) fn holding(&self, account: &AccountView, owner: &Address) -> Option<Holding> {
        let token = TokenRef {
            program: &self.token_program,
            mint: &self.terms.token,
        };
        token.holding(account, owner, &self.delegate)
    }

    /// Any payment to the agent is one, so that its instruction alone tells its kind.
    #[inline(always)]
    pub fn is_draw(&self, payment: &Payment) -> bool {
        address_eq(&payment.payee, &self.terms.agent)
    }

    /// The float that binds a payment in place of the largest payment, if one does.
    #[inline(always)]
    pub fn float_for(&self, payment: &Payment) -> Option<u64> {
        let float = self.terms.conditions.float;
        (float != 0 && self.is_draw(payment)).then_some(float)
    }

    /// Counts an allowed payment, folds it into the head and logs its receipt. The call costs less
    /// than the registers that it frees.
    #[inline(never)]
    pub fn record(&mut self, id: &Address, payment: &Payment, attestor: &Address, now: u64) {
        let kind = if self.is_draw(payment) {
            KIND_DRAW
        } else {
            KIND_PAYMENT
        };
        self.count += 1;
        // The sum is at most the budget.
        self.spent = self.spent.wrapping_add(payment.amount);
        self.last_paid_at = now;
        self.head = hashv(&[
            &self.head,
            bytemuck::bytes_of(&[kind, now]),
            bytemuck::bytes_of(payment),
            attestor.as_ref(),
        ])
        .to_bytes();
        sol_log_data(&[bytemuck::bytes_of(&LoggedReceipt {
            tag: const { *Receipt::DISCRIMINATOR.first_chunk().unwrap() },
            grant: *id,
            payment: *payment,
            time: now,
            count: self.count,
            spent: self.spent,
            head: self.head,
        })]);
    }
}
