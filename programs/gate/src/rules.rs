//! The order of checks. `Rules.sol` and `client/core/rules.ts` follow the same one.

use anchor_lang::{pinocchio::address::address_eq, prelude::*};

use crate::{payees, token::Holding, Delegate, GateError, Grant, Payment, Usage};

const NOBODY: Address = Address::new_from_array([0; 32]);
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

impl From<Denial> for ProgramError {
    #[inline(always)]
    fn from(denial: Denial) -> Self {
        denial.reason.into()
    }
}

pub type Verdict<T = ()> = core::result::Result<T, Denial>;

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

/// If the grant's terms allow the payment at `now`, the limits' use with it.
#[inline(always)]
pub fn check_terms(
    grant: &Account<Grant>,
    delegate: &Delegate,
    payment: &Payment,
    now: u64,
) -> Verdict<[Usage; 4]> {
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
    demand(!address_eq(payee, &terms.owner), InvalidPayee)?;
    demand(!address_eq(payee, grant.address()), InvalidPayee)?;
    demand(!address_eq(payee, &NOBODY), InvalidPayee)?;
    let anyone = terms.payee_root == [0; 32];
    demand(
        anyone || payees::is_listed(&terms.payee_root, payee, proof),
        PayeeNotListed,
    )?;
    demand(*amount <= terms.max_payment, SpendingPerTxExceeded)?;
    demand(*amount <= terms.budget - grant.spent, BudgetExceeded)?;

    let mut usage = [Usage::default(); 4];
    for (index, limit) in terms.limits().enumerate() {
        let denial = |reason| Denial {
            reason,
            limit: index as u8,
        };
        let same_window = grant.last_paid_at >= limit.window_start(now);
        let used = if same_window {
            grant.used[index]
        } else {
            Usage::default()
        };
        if limit.max_amount != 0 {
            if *amount > limit.max_amount - used.amount {
                return Err(denial(match limit.window {
                    DAY => SpendingDailyExceeded,
                    WEEK => SpendingWeeklyExceeded,
                    _ => VelocityWindowExceeded,
                }));
            }
            usage[index].amount = used.amount + amount;
        }
        if limit.max_count != 0 {
            if used.count >= u64::from(limit.max_count) {
                return Err(denial(CountLimitExceeded));
            }
            usage[index].count = used.count + 1;
        }
    }
    Ok(usage)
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
