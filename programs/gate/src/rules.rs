//! The order of checks. `Rules.sol` and `client/core/rules.ts` follow the same one.

use anchor_lang::prelude::*;

use crate::{payees, token::Holding, Delegate, GateError, Grant, Payment};

const DAY: u32 = 86_400;
const WEEK: u32 = 7 * DAY;

#[derive(AnchorSerialize, AnchorDeserialize, IdlType)]
pub struct Decision {
    /// 0 allows; any other value is a deny reason.
    pub reason: u8,
    /// For a reason that comes from a limit, its index in the terms.
    pub limit: u8,
}

pub struct Denial {
    pub reason: GateError,
    pub limit: u8,
}

pub type Verdict = core::result::Result<(), Denial>;

impl From<Verdict> for Decision {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Ok(()) => Self {
                reason: 0,
                limit: 0,
            },
            Err(Denial { reason, limit }) => Self {
                reason: reason as u8,
                limit,
            },
        }
    }
}

#[inline(always)]
fn demand(holds: bool, reason: GateError) -> Verdict {
    holds.then_some(()).ok_or(Denial { reason, limit: 0 })
}

/// Whether the grant's terms allow the payment at `now`.
#[inline(always)]
pub fn check_terms(grant: &Grant, delegate: &Delegate, payment: &Payment, now: u64) -> Verdict {
    use GateError::*;
    let terms = &grant.terms;
    let Payment {
        payee,
        amount,
        proof,
        ..
    } = payment;

    demand(grant.revoked_at == 0, GrantRevoked)?;
    demand(now < terms.end, GrantExpired)?;
    demand(grant.paused == 0 && delegate.paused == 0, KillSwitchEngaged)?;
    demand(now >= terms.start, GrantNotStarted)?;

    demand(*amount != 0, ZeroAmount)?;
    demand(
        *payee != terms.owner && *payee != Address::default(),
        InvalidPayee,
    )?;
    let anyone = terms.payee_root == [0; 32];
    demand(
        anyone || payees::is_listed(&terms.payee_root, payee, proof),
        PayeeNotListed,
    )?;
    demand(*amount <= terms.max_payment, SpendingPerTxExceeded)?;
    demand(*amount <= terms.budget - grant.spent, BudgetExceeded)?;

    for (index, limit) in terms.limits().enumerate() {
        let used = grant.usage(index, now);
        let reason = if limit.max_amount != 0 && *amount > limit.max_amount - used.amount {
            match limit.window {
                DAY => SpendingDailyExceeded,
                WEEK => SpendingWeeklyExceeded,
                _ => VelocityWindowExceeded,
            }
        } else if limit.max_count != 0 && used.count >= u64::from(limit.max_count) {
            CountLimitExceeded
        } else {
            continue;
        };
        return Err(Denial {
            reason,
            limit: index as u8,
        });
    }
    Ok(())
}

/// Whether the token accounts can carry the payment. A failed CPI cannot be caught, so whatever
/// has a reason of its own is checked ahead of the transfer.
#[inline(always)]
pub fn check_funds(source: Option<Holding>, destination: Option<Holding>, amount: u64) -> Verdict {
    use GateError::*;
    let source = source.unwrap_or_default();
    demand(amount <= source.approval, ApprovalMissing)?;
    demand(amount <= source.balance, InsufficientFunds)?;
    demand(destination.is_some(), PayeeAccountMissing)?;
    demand(
        !source.frozen && !destination.unwrap_or_default().frozen,
        TransferFailed,
    )
}
