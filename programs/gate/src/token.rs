//! Reads of the fields that SPL Token and Token-2022 share. `pinocchio-token-2022`'s own readers
//! accept only accounts of the second.

use core::sync::atomic::{compiler_fence, Ordering};

use anchor_lang::{pinocchio::address::address_eq, prelude::*};
use bytemuck::{Pod, Zeroable};

const MINT_SIZE: usize = 82;
const MINT_DECIMALS: usize = 44;
const MINT_INITIALIZED: usize = 45;
const ACCOUNT_SIZE: usize = 165;
const MULTISIG_SIZE: usize = 355;
/// With extensions, the byte after `ACCOUNT_SIZE` tells a mint from an account.
const KIND_MINT: u8 = 1;
const KIND_ACCOUNT: u8 = 2;
const STATE_UNINITIALIZED: u8 = 0;
const STATE_FROZEN: u8 = 2;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Layout {
    mint: Address,
    owner: Address,
    amount: [u8; 8],
    has_delegate: [u8; 4],
    delegate: Address,
    state: u8,
    native: [u8; 12],
    delegated_amount: [u8; 8],
}

/// What one token account holds for its owner.
#[derive(Clone, Copy)]
pub struct Holding {
    pub balance: u64,
    pub has_delegate: bool,
    /// Whether its delegate is the one that was asked about.
    pub approved: bool,
    /// What its delegate, whoever that is, may move.
    pub delegated_amount: u64,
    pub frozen: bool,
}

/// One mint under its token program.
pub struct TokenRef<'a> {
    pub program: &'a Address,
    pub mint: &'a Address,
}

/// Borrows an account's data without marking it as borrowed, which would cost more than the read.
#[inline(always)]
fn read<T>(account: &AccountView, reader: impl FnOnce(&[u8]) -> T) -> Result<T> {
    account.check_borrow()?;
    // SAFETY: nothing holds the data mutably. The reference cannot outlive the reader, and the
    // readers in this file borrow no account and call no program.
    Ok(reader(unsafe { account.borrow_unchecked() }))
}

#[inline(always)]
fn layout(data: &[u8]) -> &Layout {
    bytemuck::from_bytes(&data[..size_of::<Layout>()])
}

fn is_kind(data: &[u8], base_size: usize, kind: u8) -> bool {
    data.len() == base_size
        || (data.len() != MULTISIG_SIZE && data.get(ACCOUNT_SIZE) == Some(&kind))
}

impl TokenRef<'_> {
    /// `None` unless `account` is `owner`'s account of this token.
    #[inline(always)]
    pub fn holding(
        &self,
        account: &AccountView,
        owner: &Address,
        delegate: &Address,
    ) -> Option<Holding> {
        // Loading the addresses again costs less than the spills that would keep them at hand.
        compiler_fence(Ordering::SeqCst);
        if !address_eq(account.owner(), self.program) {
            return None;
        }
        read(account, |data| self.holding_in(data, owner, delegate)).ok()?
    }

    #[inline(always)]
    fn holding_in(&self, data: &[u8], owner: &Address, delegate: &Address) -> Option<Holding> {
        if !is_kind(data, ACCOUNT_SIZE, KIND_ACCOUNT) {
            return None;
        }
        let fields = layout(data);
        if fields.state == STATE_UNINITIALIZED
            || !address_eq(&fields.mint, self.mint)
            || !address_eq(&fields.owner, owner)
        {
            return None;
        }
        let has_delegate = fields.has_delegate[0] == 1;
        Some(Holding {
            balance: u64::from_le_bytes(fields.amount),
            has_delegate,
            approved: has_delegate && address_eq(&fields.delegate, delegate),
            delegated_amount: u64::from_le_bytes(fields.delegated_amount),
            frozen: fields.state == STATE_FROZEN,
        })
    }
}

/// `None` unless `mint` is a mint of `program`, and that is one of the two token programs.
pub fn decimals(mint: &AccountView, program: &Address) -> Option<u8> {
    let data = mint.try_borrow().ok()?;
    let is_mint = (*program == Token::id() || *program == Token2022::id())
        && mint.owned_by(program)
        && is_kind(&data, MINT_SIZE, KIND_MINT)
        && data[MINT_INITIALIZED] == 1;
    is_mint.then(|| data[MINT_DECIMALS])
}

/// Of an account that `TokenRef::holding` has accepted.
#[inline(always)]
pub fn balance(account: &AccountView) -> Result<u64> {
    read(account, |data| u64::from_le_bytes(layout(data).amount))
}
