use anchor_lang::prelude::*;

/// One for each owner: the token delegate of all of the owner's grants, and their common pause.
#[account]
pub struct Delegate {
    pub version: u8,
    pub bump: u8,
    /// 1 while all of the owner's grants are paused.
    pub paused: u8,
}
