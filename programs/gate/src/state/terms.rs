use anchor_lang::prelude::*;
use bytemuck::{Pod, Zeroable};

use crate::{Conditions, GateError, NOBODY, VERSION};

const MAX_COUNT: u32 = 1_000_000;
/// The last second of the year 9999.
const NEVER: u64 = 253_402_300_799;

/// What a grant allows. The same bytes are the argument of `create`, are stored and are hashed.
/// Amounts are in the token's smallest unit, times in Unix seconds.
#[derive(Clone, Copy, Pod, Zeroable, AnchorSerialize, AnchorDeserialize, IdlType)]
#[repr(C)]
pub struct Terms {
    pub version: u64,
    /// The cluster's CAIP-2 reference. A program cannot learn its cluster, so readers check this.
    pub network: [u8; 32],
    /// Tells apart grants with otherwise equal terms.
    pub salt: u64,
    pub owner: Address,
    pub agent: Address,
    /// The mint.
    pub token: Address,
    /// May pause the grant. Zero for none.
    pub guardian: Address,
    /// The most that all payments may add up to, inclusive.
    pub budget: u64,
    /// The largest single payment, inclusive.
    pub max_payment: u64,
    /// Inclusive.
    pub start: u64,
    /// Exclusive.
    pub end: u64,
    /// Unused places come last and are zero.
    pub limits: [Limit; 4],
    /// The Merkle root of the payees. Zero for anyone.
    pub payee_root: [u8; 32],
    /// The hash of a policy document, which the gate only keeps. Zero for none.
    pub policy_hash: [u8; 32],
    pub conditions: Conditions,
}

/// A cap on each fixed window. Both maxima are inclusive; zero leaves one of them out.
#[derive(Clone, Copy, Pod, Zeroable, AnchorSerialize, AnchorDeserialize, IdlType)]
#[repr(C)]
pub struct Limit {
    /// In seconds.
    pub window: u32,
    pub max_count: u32,
    pub max_amount: u64,
}

impl Terms {
    pub fn hash(&self) -> [u8; 32] {
        sha256(bytemuck::bytes_of(self))
    }

    /// The limits in use.
    #[inline(always)]
    pub fn limits(&self) -> impl Iterator<Item = &Limit> {
        self.limits.iter().take_while(|limit| limit.window != 0)
    }

    pub fn validate(&self, now: u64) -> Result<()> {
        let (used, unused) = self.limits.split_at(self.limits().count());
        let well_formed = self.version == u64::from(VERSION)
            && self.agent != NOBODY
            && self.agent != self.owner
            && self.budget != 0
            && self.max_payment != 0
            && self.start.max(now) < self.end
            && self.end <= NEVER
            && used.iter().all(Limit::caps_something)
            && bytemuck::cast_slice::<_, u64>(unused)
                .iter()
                .all(|&word| word == 0);
        require!(well_formed, GateError::InvalidTerms);
        self.conditions.validate(self.payee_root != [0; 32])
    }
}

impl Limit {
    /// Monday 1970-01-05 00:00 UTC. Counted from here, days and weeks match the calendar.
    const FIRST_WINDOW: u64 = 345_600;

    /// When the window that holds `now` began.
    #[inline(always)]
    pub fn window_start(&self, now: u64) -> u64 {
        now - (now - Self::FIRST_WINDOW) % u64::from(self.window)
    }

    fn caps_something(&self) -> bool {
        (self.max_amount != 0 || self.max_count != 0) && self.max_count <= MAX_COUNT
    }
}
