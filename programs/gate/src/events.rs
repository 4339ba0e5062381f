use anchor_lang::prelude::*;
use bytemuck::{Pod, Zeroable};

#[event]
pub struct Created {
    pub grant: Address,
    pub owner: Address,
    pub agent: Address,
    pub terms_hash: [u8; 32],
}

/// One payment, with the grant's totals after it. When logs are cut short, the same facts can be
/// rebuilt from the `pay` instruction and the block's time.
#[event(bytemuck)]
pub struct Receipt {
    pub grant: Address,
    pub payee: Address,
    pub amount: u64,
    pub reference: [u8; 32],
    pub time: u64,
    pub count: u64,
    pub spent: u64,
    pub head: [u8; 32],
}

impl Receipt {
    /// Logs what `emit!` would, without its copy to the heap.
    #[inline(always)]
    pub(crate) fn emit(self) {
        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C)]
        struct Tagged([u8; 8], Receipt);

        let tag = bytemuck::pod_read_unaligned(Self::DISCRIMINATOR);
        sol_log_data(&[bytemuck::bytes_of(&Tagged(tag, self))]);
    }
}

#[event]
pub struct PauseSet {
    pub grant: Address,
    pub by: Address,
    pub paused: bool,
}

#[event]
pub struct OwnerPauseSet {
    pub owner: Address,
    pub paused: bool,
}

#[event]
pub struct Revoked {
    pub grant: Address,
    pub by: Address,
}

#[event]
pub struct Reclaimed {
    pub grant: Address,
}
