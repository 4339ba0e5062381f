use anchor_lang::prelude::*;

use crate::{instruction, seeds, GateError, PaymentRecorded, Reputation, VERSION};

/// Where both kinds of payment have their grant among the accounts, and their facts in the data.
const GRANT: usize = 1;
const PAYEE: core::ops::Range<usize> = 8..40;
const REFERENCE: core::ops::Range<usize> = 48..80;

#[derive(Accounts)]
#[instruction(payee: Address)]
pub struct RecordPayment {
    /// Pays the rent of a payee's first record.
    #[account(mut)]
    pub rater: Signer,
    #[account(init_if_needed, payer = rater, seeds = [seeds::REPUTATION, rater.address().as_ref(), payee.as_ref()], bump)]
    pub reputation: Account<Reputation>,
    pub instructions: Sysvar<SysvarInstructions>,
    pub system_program: Program<System>,
}

impl RecordPayment {
    pub fn record_payment(&mut self, payee: Address) -> Result<()> {
        // Only one instruction directly follows a payment. By CPI, one could record it many times.
        let this = self.instructions.get_instruction_relative(0)?;
        require!(
            *this.get_program_id() == crate::ID,
            GateError::NoSuchPayment
        );
        let paid = self
            .instructions
            .get_instruction_relative(-1)
            .map_err(|_| GateError::NoSuchPayment)?;
        let data = paid.get_instruction_data();
        let is_payment = data.starts_with(instruction::Pay::DISCRIMINATOR)
            || data.starts_with(instruction::PayWithEvidence::DISCRIMINATOR);
        require!(
            *paid.get_program_id() == crate::ID && is_payment && data[PAYEE] == *payee.as_ref(),
            GateError::NoSuchPayment
        );

        let rater = *self.rater.address();
        let reputation = &mut *self.reputation;
        emit!(PaymentRecorded {
            rater,
            payee,
            index: reputation.payments,
            grant: paid.get_instruction_account_at(GRANT)?.key,
            reference: bytemuck::pod_read_unaligned(&data[REFERENCE]),
        });
        reputation.version = VERSION;
        reputation.rater = rater;
        reputation.payee = payee;
        reputation.payments += 1;
        Ok(())
    }
}
