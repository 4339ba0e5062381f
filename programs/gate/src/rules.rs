//! The order of checks. `Rules.sol` and `client/core/rules.ts` follow the same one.

use anchor_lang::{pinocchio::address::address_eq, prelude::*};

use crate::{
    attestation, payees, Conditions, Delegate, GateError, Grant, Payment, Proof, Reputation, Terms,
    Usage, NOBODY,
};

const DAY: u32 = 86_400;
const WEEK: u32 = 7 * DAY;

#[derive(AnchorSerialize, AnchorDeserialize, IdlType)]
pub struct Decision {
    /// 0 allows, 99 asks for validation, and any other value is a deny reason.
    pub reason: u8,
    /// For a reason that comes from a limit, its index in the terms.
    pub limit: u8,
}

pub struct Denial {
    pub reason: GateError,
    pub limit: u8,
}

impl From<GateError> for Denial {
    #[inline(always)]
    fn from(reason: GateError) -> Self {
        Self { reason, limit: 0 }
    }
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
    holds.then_some(()).ok_or(reason.into())
}

/// Whether the grant's terms, up to its limits, allow the payment at `now`.
#[inline(always)]
pub fn check_terms(
    grant: &Account<Grant>,
    delegate: &Delegate,
    payment: &Payment,
    proof: &Proof,
    now: u64,
) -> Verdict {
    use GateError::*;
    let terms = &grant.terms;
    let (payee, amount) = (&payment.payee, payment.amount);

    demand(grant.revoked_at == 0, GrantRevoked)?;
    demand(now < terms.end, GrantExpired)?;
    demand(grant.paused == 0 && delegate.paused == 0, KillSwitchEngaged)?;
    demand(now >= terms.start, GrantNotStarted)?;

    demand(amount != 0, ZeroAmount)?;
    demand(!address_eq(payee, &terms.owner), InvalidPayee)?;
    demand(!address_eq(payee, grant.address()), InvalidPayee)?;
    demand(!address_eq(payee, &NOBODY), InvalidPayee)?;
    let anyone = terms.payee_root == [0; 32];
    demand(
        anyone || payees::is_listed(&terms.payee_root, payee, proof),
        PayeeNotListed,
    )?;
    demand(
        amount <= terms.max_payment || grant.float_for(payment).is_some(),
        SpendingPerTxExceeded,
    )?;
    demand(amount <= terms.budget - grant.spent, BudgetExceeded)
}

/// Counts the amount against each limit in turn. After a denial `used` is of no use: `pay` fails,
/// which undoes it, and `check` passes a copy.
#[inline(always)]
pub fn check_limits(
    terms: &Terms,
    used: &mut [Usage; 4],
    last_paid_at: u64,
    amount: u64,
    now: u64,
) -> Verdict {
    use GateError::*;
    for (index, limit) in terms.limits.iter().enumerate() {
        if limit.window == 0 {
            break;
        }
        let denial = |reason| Denial {
            reason,
            limit: index as u8,
        };
        let used = &mut used[index];
        if last_paid_at < limit.window_start(now) {
            *used = Usage::default();
        }
        if limit.max_amount != 0 {
            if amount > limit.max_amount - used.amount {
                return Err(denial(match limit.window {
                    DAY => SpendingDailyExceeded,
                    WEEK => SpendingWeeklyExceeded,
                    _ => VelocityWindowExceeded,
                }));
            }
            // The sum is at most the maximum.
            used.amount = used.amount.wrapping_add(amount);
        }
        if limit.max_count != 0 {
            if used.count >= u64::from(limit.max_count) {
                return Err(denial(CountLimitExceeded));
            }
            used.count += 1;
        }
    }
    Ok(())
}

/// What a payment brings for the grant's conditions.
pub struct Evidence<'a> {
    /// Zero for none.
    pub attestor: &'a Address,
    pub attestation: &'a AccountView,
    pub reputation: &'a AccountView,
}

/// Whether the payee meets the grant's conditions. An attestor whom the payment names is checked
/// even where none is needed, because the receipt will name it.
#[inline(always)]
pub fn check_conditions(
    grant: &Grant,
    payee: &Address,
    evidence: Option<&Evidence>,
    slot: u64,
) -> Verdict {
    use GateError::*;
    let conditions = &grant.terms.conditions;
    let vouched = evidence.filter(|evidence| !address_eq(evidence.attestor, &NOBODY));
    if grant.conditional == 0 {
        return demand(vouched.is_none(), AttestationAttestorRejected);
    }

    let mut needs_attestation = conditions.has_capability();
    if conditions.has_rater() {
        let account = evidence.ok_or(ReputationMismatch)?.reputation;
        match Reputation::tier_in(account, &conditions.rater, payee)? {
            Some(tier) => {
                demand(tier >= conditions.min_tier, CounterpartyTierBelowMin)?;
                needs_attestation &= conditions.unrated != Conditions::UNRATED_VALIDATE;
            }
            None => demand(
                conditions.unrated != Conditions::UNRATED_DENY,
                UnratedTreatmentDeny,
            )?,
        }
    }

    let Some(&Evidence {
        attestor,
        attestation,
        ..
    }) = vouched
    else {
        return demand(!needs_attestation, RequireValidation);
    };
    demand(conditions.has_capability(), AttestationAttestorRejected)?;
    let found = attestation::read(attestation, payee, &conditions.capability, attestor, slot)
        .ok_or(RequireValidation)?;
    demand(found.matches, AttestationMissing)?;
    demand(!found.revoked, AttestationRevoked)?;
    demand(!found.expired, AttestationExpired)?;
    demand(conditions.accepts(attestor), AttestationAttestorRejected)
}

/// If the token accounts can carry the payment, the destination's balance. A failed CPI cannot be
/// caught, so whatever has a reason of its own is checked ahead of the transfer.
#[inline(always)]
pub fn check_funds(
    grant: &Grant,
    payment: &Payment,
    source: &AccountView,
    destination: &AccountView,
) -> Verdict<u64> {
    use GateError::*;
    let amount = payment.amount;
    if let Some(float) = grant.float_for(payment) {
        let held = grant.holding(destination, &payment.payee);
        let room = float.saturating_sub(held.map_or(0, |held| held.balance));
        demand(amount <= room, FloatExceeded)?;
    }
    let source = grant
        .holding(source, &grant.terms.owner)
        .ok_or(ApprovalMissing)?;
    demand(source.approved, ApprovalMissing)?;
    demand(amount <= source.delegated_amount, ApprovalMissing)?;
    demand(amount <= source.balance, InsufficientFunds)?;
    let destination = grant
        .holding(destination, &payment.payee)
        .ok_or(PayeeAccountMissing)?;
    demand(!source.frozen && !destination.frozen, TransferFailed)?;
    Ok(destination.balance)
}
