//! Goes into a temporary copy of `anchor-lang`. A check that fails logs its id, and passes all the
//! same if that id is in the `LastRestartSlot` sysvar, which no program of ours reads otherwise.

use pinocchio::{
    account::{RuntimeAccount, MAX_PERMITTED_DATA_INCREASE},
    address::Address,
    syscalls::sol_log_64_,
    sysvars::get_sysvar,
};

/// Starts a line of the log, for `runner.ts`.
const MARK: u64 = 0xc4ec;

const SWITCH: Address = Address::from_str_const("SysvarLastRestartS1ot1111111111111111111111");

pub const SIGNER: u64 = 1;
pub const OWNER: u64 = 2;
pub const TAG: u64 = 3;
pub const SEEDS: u64 = 4;
pub const ADDRESS: u64 = 5;

/// The running instruction's discriminator, and where its accounts' addresses are.
struct Call {
    discriminator: u64,
    addresses: [*const Address; 16],
}

/// The middle of the heap, which these programs never reach.
const CALL: *mut Call = 0x3_0000_4000 as *mut Call;

#[inline(never)]
fn waived(id: u64) -> bool {
    // SAFETY: it takes only numbers.
    unsafe { sol_log_64_(MARK, id, 0, 0, 0) };
    let mut chosen = [0; 8];
    get_sysvar(&mut chosen, &SWITCH, 0).is_ok() && u64::from_le_bytes(chosen) == id
}

/// One of the programs' own checks.
pub fn holds(id: u64, condition: bool) -> bool {
    condition || waived(id)
}

/// The same, for a condition that must not hold.
pub fn strikes(id: u64, fault: bool) -> bool {
    !holds(id, !fault)
}

/// One of Anchor's checks, on the account whose `address` this is.
#[inline(never)]
pub fn holds_for(kind: u64, address: &Address, condition: bool) -> bool {
    // SAFETY: `note` has filled it.
    let call = unsafe { &*CALL };
    let mut places = (0..16).filter(|&index| core::ptr::eq(call.addresses[index], address));
    condition || places.any(|index| waived(call.discriminator ^ ((index as u64) << 8 | kind)))
}

/// # Safety
///
/// `input` is the loader's, and no account is borrowed yet.
#[inline(never)]
pub unsafe fn note(input: *mut u8) {
    // SAFETY: this follows the loader's layout.
    unsafe {
        let call = &mut *CALL;
        let mut next = input.add(8);
        for index in 0..input.cast::<usize>().read() {
            let account = next.cast::<RuntimeAccount>();
            let address = if next.read() == u8::MAX {
                let size = (*account).data_len as usize + MAX_PERMITTED_DATA_INCREASE;
                next = next.add(size_of::<RuntimeAccount>() + size.next_multiple_of(8));
                &raw const (*account).address
            } else {
                call.addresses[next.read() as usize % 16]
            };
            next = next.add(8);
            if let Some(place) = call.addresses.get_mut(index) {
                *place = address;
            }
        }
        call.discriminator = next.add(8).cast::<u64>().read();
    }
}
