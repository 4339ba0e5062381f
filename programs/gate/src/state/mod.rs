use anchor_lang::prelude::Address;

mod conditions;
mod delegate;
mod grant;
mod payment;
mod reputation;
mod terms;
mod tombstone;

pub use {conditions::*, delegate::*, grant::*, payment::*, reputation::*, terms::*, tombstone::*};

/// Of every account's layout, and of the terms.
pub const VERSION: u8 = 1;

pub(crate) const NOBODY: Address = Address::new_from_array([0; 32]);
