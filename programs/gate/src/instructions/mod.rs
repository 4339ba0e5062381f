mod check;
mod create;
mod pay;
mod reclaim;
mod revoke;
mod set_owner_paused;
mod set_paused;

pub use {check::*, create::*, pay::*, reclaim::*, revoke::*, set_owner_paused::*, set_paused::*};
