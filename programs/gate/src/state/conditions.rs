use anchor_lang::{pinocchio::address::address_eq, prelude::*};
use bytemuck::{Pod, Zeroable};

use crate::{GateError, NOBODY};

const MAX_TIER: u8 = 4;

/// What a grant asks of a payee beyond being listed, and its float. All zero for nothing.
#[derive(Clone, Copy, Pod, Zeroable, AnchorSerialize, AnchorDeserialize, IdlType)]
#[repr(C)]
pub struct Conditions {
    /// The most that draws may fill the agent's token account to, inclusive. Nothing binds what the
    /// agent does with them, so a float goes with no payee list, capability or rater.
    pub float: u64,
    /// The payee must have an attestation of this. Zero for none.
    pub capability: [u8; 32],
    /// Whose attestations count. Unused places come last and are zero.
    pub attestors: [Address; 4],
    /// Whose record of the payee counts. Zero for none.
    pub rater: Address,
    /// Inclusive, from 0 to 4.
    pub min_tier: u8,
    /// A payee whom the rater has not recorded is denied (0), is allowed (1), or needs the
    /// attestation (2), which rated payees then do not.
    pub unrated: u8,
    /// 1 in place of a list of attestors, so that an empty list cannot mean anyone by mistake.
    pub any_attestor: u8,
    pub padding: [u8; 5],
}

impl Conditions {
    pub const UNRATED_DENY: u8 = 0;
    pub const UNRATED_VALIDATE: u8 = 2;

    #[inline(always)]
    pub fn has_capability(&self) -> bool {
        !address_eq(bytemuck::cast_ref(&self.capability), &NOBODY)
    }

    #[inline(always)]
    pub fn has_rater(&self) -> bool {
        !address_eq(&self.rater, &NOBODY)
    }

    /// `attestor` is not zero.
    #[inline(always)]
    pub fn accepts(&self, attestor: &Address) -> bool {
        self.any_attestor == 1
            || self
                .attestors
                .iter()
                .any(|listed| address_eq(listed, attestor))
    }

    pub fn validate(&self, lists_payees: bool) -> Result<()> {
        let listed = self
            .attestors
            .iter()
            .take_while(|&attestor| *attestor != NOBODY)
            .count();
        let validation = self.attestors[listed..]
            .iter()
            .all(|attestor| *attestor == NOBODY)
            && match self.any_attestor {
                0 => self.has_capability() == (listed > 0),
                1 => self.has_capability() && listed == 0,
                _ => false,
            };
        let reputation = if self.has_rater() {
            self.min_tier <= MAX_TIER
                && (self.unrated < Self::UNRATED_VALIDATE
                    || (self.unrated == Self::UNRATED_VALIDATE && self.has_capability()))
        } else {
            self.min_tier == 0 && self.unrated == 0
        };
        require!(
            validation && reputation && self.padding == [0; 5],
            GateError::InvalidTerms
        );
        let binds_payees = lists_payees || self.has_capability() || self.has_rater();
        require!(
            self.float == 0 || !binds_payees,
            GateError::UnsupportedTerms
        );
        Ok(())
    }
}
