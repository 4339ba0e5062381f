//! Reads of the fields that SPL Token and Token-2022 share. `pinocchio-token-2022`'s own readers
//! accept only accounts of the second.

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
#[derive(Clone, Copy, Default)]
pub struct Holding {
    pub balance: u64,
    /// What the delegate that was asked about may move.
    pub approval: u64,
    pub has_other_delegate: bool,
    pub frozen: bool,
}

/// One mint under its token program.
pub struct TokenRef<'a> {
    pub program: &'a Address,
    pub mint: &'a Address,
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
        let data = account.try_borrow().ok()?;
        if !address_eq(account.owner(), self.program) || !is_kind(&data, ACCOUNT_SIZE, KIND_ACCOUNT)
        {
            return None;
        }
        let fields: &Layout = bytemuck::from_bytes(&data[..size_of::<Layout>()]);
        if fields.state == STATE_UNINITIALIZED
            || !address_eq(&fields.mint, self.mint)
            || !address_eq(&fields.owner, owner)
        {
            return None;
        }
        let delegated = fields.has_delegate[0] == 1;
        let approved = delegated && address_eq(&fields.delegate, delegate);
        Some(Holding {
            balance: u64::from_le_bytes(fields.amount),
            approval: if approved {
                u64::from_le_bytes(fields.delegated_amount)
            } else {
                0
            },
            has_other_delegate: delegated && !approved,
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
    let data = account.try_borrow()?;
    let fields: &Layout = bytemuck::from_bytes(&data[..size_of::<Layout>()]);
    Ok(u64::from_le_bytes(fields.amount))
}
