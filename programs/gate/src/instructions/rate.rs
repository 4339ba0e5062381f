use anchor_lang::prelude::*;

use crate::{seeds, Disputed, FeedbackGiven, GateError, Marks, Reputation, VERSION};

const MAX_SCORE: u8 = 100;

#[derive(Accounts)]
#[instruction(index: u64)]
pub struct Rate {
    /// Pays the rent of each new page of marks.
    #[account(mut, address = reputation.rater @ GateError::NotAuthorized)]
    pub rater: Signer,
    #[account(mut)]
    pub reputation: Account<Reputation>,
    #[account(init_if_needed, payer = rater, seeds = [seeds::MARKS, reputation.address().as_ref(), &Marks::page(index)], bump)]
    pub marks: Account<Marks>,
    pub system_program: Program<System>,
}

impl Rate {
    pub fn give_feedback(&mut self, index: u64, score: u8) -> Result<()> {
        require!(score <= MAX_SCORE, GateError::InvalidScore);
        require!(
            Marks::mark(&mut self.marks_of(index)?.feedback, index),
            GateError::AlreadyRated
        );

        let reputation = &mut *self.reputation;
        reputation.feedbacks += 1;
        reputation.score_sum += u64::from(score);
        emit!(FeedbackGiven {
            rater: reputation.rater,
            payee: reputation.payee,
            index,
            score
        });
        Ok(())
    }

    pub fn dispute(&mut self, index: u64, reason_hash: [u8; 32]) -> Result<()> {
        require!(
            Marks::mark(&mut self.marks_of(index)?.dispute, index),
            GateError::AlreadyDisputed
        );

        let reputation = &mut *self.reputation;
        reputation.disputes += 1;
        emit!(Disputed {
            rater: reputation.rater,
            payee: reputation.payee,
            index,
            reason_hash
        });
        Ok(())
    }

    fn marks_of(&mut self, index: u64) -> Result<&mut Marks> {
        require!(index < self.reputation.payments, GateError::NoSuchPayment);
        self.marks.version = VERSION;
        Ok(&mut self.marks)
    }
}
