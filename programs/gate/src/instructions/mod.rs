// Anchor generates a helper that leaves `#[instruction]` arguments unused.
#![allow(unused_variables)]

mod check;
mod create;
mod pay;
mod pay_with_evidence;
mod rate;
mod reclaim;
mod record_payment;
mod revoke;
mod set_owner_paused;
mod set_paused;

pub use {
    check::*, create::*, pay::*, pay_with_evidence::*, rate::*, reclaim::*, record_payment::*,
    revoke::*, set_owner_paused::*, set_paused::*,
};
