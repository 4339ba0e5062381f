mod delegate;
mod grant;
mod payment;
mod terms;
mod tombstone;

pub use {delegate::*, grant::*, payment::*, terms::*, tombstone::*};

/// Of every account's layout, and of the terms.
pub const VERSION: u8 = 1;
