//! The gate: the only way that an agent moves its owner's tokens.

use anchor_lang::prelude::*;

mod attestation;
#[cfg(all(feature = "own-entry", not(feature = "cpi")))]
pub mod entry;
mod errors;
mod events;
mod instructions;
mod payees;
mod rules;
mod seeds;
mod state;
mod token;

pub use {errors::*, events::*, instructions::*, rules::Decision, state::*};

declare_id!("Gate111111111111111111111111111111111111111");

#[program]
pub mod gate {
    use super::*;

    /// Creates a grant and, as `approval` says, adds its budget to the owner's approval.
    pub fn create(ctx: &mut Context<Create>, terms: Terms, approval: Approval) -> Result<()> {
        ctx.accounts.create(&terms, approval, ctx.bumps.delegate)
    }

    /// Checks, counts, records and transfers one payment, or fails with 6000 + the deny reason.
    /// A payment to the agent is a draw. The arguments hold every fact of its receipt but the time.
    pub fn pay(
        ctx: &mut Context<Pay>,
        payee: &Address,
        amount: u64,
        reference: &[u8; 32],
        proof: &[[u8; 32]],
    ) -> Result<()> {
        ctx.accounts
            .pay(&Payment::new(payee, amount, reference), proof, None)
    }

    /// `pay` under a grant that names a capability or a rater. `attestor` is zero for none.
    #[inline(always)]
    pub fn pay_with_evidence(
        ctx: &mut Context<PayWithEvidence>,
        payee: &Address,
        amount: u64,
        reference: &[u8; 32],
        proof: &[[u8; 32]],
        attestor: &Address,
    ) -> Result<()> {
        ctx.accounts
            .pay(&Payment::new(payee, amount, reference), proof, attestor)
    }

    /// Returns the decision that a payment would reach before it transfers. Changes nothing.
    pub fn check(
        ctx: &mut Context<Check>,
        payee: &Address,
        amount: u64,
        reference: &[u8; 32],
        proof: &[[u8; 32]],
        attestor: &Address,
    ) -> Result<Decision> {
        ctx.accounts
            .check(&Payment::new(payee, amount, reference), proof, attestor)
    }

    /// The owner or guardian may pause a grant; only the owner may resume it.
    pub fn set_paused(ctx: &mut Context<SetPaused>, paused: bool) -> Result<()> {
        ctx.accounts.set_paused(paused)
    }

    /// Pauses or resumes all of the owner's grants, later ones too. Each keeps its own pause.
    pub fn set_owner_paused(ctx: &mut Context<SetOwnerPaused>, paused: bool) -> Result<()> {
        ctx.accounts.set_owner_paused(paused, ctx.bumps.delegate)
    }

    /// The owner or agent ends a grant for good. To amend, `create` in the same transaction.
    pub fn revoke(ctx: &mut Context<Revoke>) -> Result<()> {
        ctx.accounts.revoke()
    }

    /// Shrinks a revoked or expired grant to its tombstone and returns the rent that this frees.
    pub fn reclaim(ctx: &mut Context<Reclaim>) -> Result<()> {
        ctx.accounts.reclaim()
    }

    /// Counts the payment in the previous instruction towards the payee's reputation with the signer.
    pub fn record_payment(ctx: &mut Context<RecordPayment>, payee: Address) -> Result<()> {
        ctx.accounts.record_payment(payee)
    }

    /// The rater scores a recorded payment from 0 to 100, once.
    pub fn give_feedback(ctx: &mut Context<Rate>, index: u64, score: u8) -> Result<()> {
        ctx.accounts.give_feedback(index, score)
    }

    /// The rater disputes a recorded payment, once. No tokens move.
    pub fn dispute(ctx: &mut Context<Rate>, index: u64, reason_hash: [u8; 32]) -> Result<()> {
        ctx.accounts.dispute(index, reason_hash)
    }
}

/// Unix seconds, and the slot.
#[inline(always)]
fn clock() -> Result<(u64, u64)> {
    let Clock {
        unix_timestamp,
        slot,
        ..
    } = Clock::get()?;
    let now = u64::try_from(unix_timestamp).map_err(|_| ProgramError::ArithmeticOverflow)?;
    Ok((now, slot))
}

fn now() -> Result<u64> {
    Ok(clock()?.0)
}
