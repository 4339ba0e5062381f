use anchor_lang::prelude::*;

use crate::{seeds, GateError};

/// For tiers 1 to 4: the fewest payments, the most disputes in 100 payments, the lowest mean score.
const TIERS: [(u64, u64, u64); 4] = [(1, 20, 40), (10, 10, 60), (50, 5, 75), (250, 2, 90)];

/// What one rater has recorded of one payee. Nobody else can touch it.
#[account]
pub struct Reputation {
    pub version: u8,
    pub padding: [u8; 7],
    pub rater: Address,
    pub payee: Address,
    /// Also the index that the next payment gets.
    pub payments: u64,
    pub feedbacks: u64,
    pub score_sum: u64,
    pub disputes: u64,
}

/// Which of 256 consecutive recorded payments have had their feedback, and their dispute.
#[account]
pub struct Marks {
    pub version: u8,
    pub feedback: [u8; 32],
    pub dispute: [u8; 32],
}

impl Reputation {
    pub fn tier(&self) -> u8 {
        let reaches = |&&(payments, disputes, score): &&(u64, u64, u64)| {
            self.payments >= payments
                && self.disputes * 100 <= self.payments * disputes
                && self.score_sum >= self.feedbacks * score
        };
        TIERS.iter().take_while(reaches).count() as u8
    }

    /// The payee's tier, or `None` if the rater has recorded no payment to it. Only the one
    /// address where the reputation would be can show that there is none.
    #[inline(never)]
    pub fn tier_in(
        account: &AccountView,
        rater: &Address,
        payee: &Address,
    ) -> core::result::Result<Option<u8>, GateError> {
        if account.owned_by(&crate::ID) {
            let reputation =
                Account::<Self>::load(*account).map_err(|_| GateError::ReputationMismatch)?;
            if reputation.rater == *rater && reputation.payee == *payee {
                return Ok(Some(reputation.tier()));
            }
        } else {
            let seeds = [seeds::REPUTATION, rater.as_ref(), payee.as_ref()];
            if find_program_address(&seeds, &crate::ID).0 == *account.address() {
                return Ok(None);
            }
        }
        Err(GateError::ReputationMismatch)
    }
}

impl Marks {
    pub fn page(index: u64) -> [u8; 8] {
        (index / 256).to_le_bytes()
    }

    /// Sets a payment's bit, and says whether it was clear.
    pub fn mark(bits: &mut [u8; 32], index: u64) -> bool {
        let (byte, bit) = (&mut bits[(index % 256 / 8) as usize], 1 << (index % 8));
        let clear = *byte & bit == 0;
        *byte |= bit;
        clear
    }
}
