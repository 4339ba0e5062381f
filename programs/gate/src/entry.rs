//! The program's entry. Anchor's own copes with any list of accounts, which costs a payment
//! about 200 compute units. A payment's usual list is found here instead, as the token program finds
//! a transfer's. This refuses nothing and skips no check: `Pay` still makes them all, and any other
//! input goes to Anchor untouched.

use anchor_lang::{
    pinocchio::{
        self,
        account::{RuntimeAccount, MAX_PERMITTED_DATA_INCREASE},
        address::address_eq,
    },
    prelude::*,
    wincode, BORSH_CONFIG,
};

use crate::{instruction, Delegate, Grant, Pay, Payment, Proof};

pinocchio::default_allocator!();
pinocchio::default_panic_handler!();

/// The first byte of an account that does not repeat an earlier one.
const DISTINCT: u8 = u8::MAX;

/// # Safety
///
/// Only the loader calls this. `input` is the number of accounts, followed by the accounts. `data`
/// is the instruction's, with its length before it and the program's id after it.
#[cfg_attr(target_os = "solana", no_mangle)]
pub unsafe extern "C" fn entrypoint(input: *mut u8, data: *const u8) -> u64 {
    // SAFETY: both pointers are the loader's, and `usual_payment` leaves the input as it was
    // whenever it returns `None`.
    unsafe {
        match usual_payment(input, data) {
            Some(Ok(())) => 0,
            Some(Err(error)) => error.into(),
            None => dispatch(input, data),
        }
    }
}

/// Anchor's entry. As a cold call, it tells the compiler to give its registers to the payment.
///
/// # Safety
///
/// As for `entrypoint`.
#[cold]
#[inline(never)]
unsafe fn dispatch(input: *mut u8, data: *const u8) -> u64 {
    // SAFETY: it asks what `entrypoint` does.
    unsafe { crate::__anchor_dispatch(input, data) }
}

/// Runs a well-formed `pay` of seven distinct accounts whose agent holds no data.
///
/// # Safety
///
/// As for `entrypoint`.
#[inline(always)]
unsafe fn usual_payment(input: *mut u8, data: *const u8) -> Option<Result<()>> {
    // SAFETY: the loader puts each of these where `entrypoint` says.
    let (count, data, program) = unsafe {
        let length = data.cast::<usize>().sub(1).read();
        (
            input.cast::<usize>().read(),
            core::slice::from_raw_parts(data, length),
            &*data.add(length).cast::<Address>(),
        )
    };
    let data = data.strip_prefix(instruction::Pay::DISCRIMINATOR)?;
    if count != Pay::HEADER_SIZE || !address_eq(program, &crate::ID) {
        return None;
    }
    let (payment, proof) = data.split_at_checked(size_of::<Payment>())?;
    let payment = bytemuck::try_from_bytes(payment).ok()?;
    let proof = wincode::config::deserialize(proof, BORSH_CONFIG).ok()?;

    let mut next = input.wrapping_add(size_of::<u64>());
    // SAFETY: `next` starts at the first account, and there are as many as are taken.
    let accounts: [_; Pay::HEADER_SIZE] = unsafe {
        [
            take(&mut next, Some(0))?,
            take(&mut next, Some(Account::<Grant>::INIT_SPACE))?,
            take(&mut next, Some(Account::<Delegate>::INIT_SPACE))?,
            take(&mut next, None)?,
            take(&mut next, None)?,
            take(&mut next, None)?,
            take(&mut next, None)?,
        ]
    };
    Some(pay(&accounts, data, payment, proof))
}

#[inline(always)]
fn pay(accounts: &[AccountView], data: &[u8], payment: &Payment, proof: &Proof) -> Result<()> {
    // As Anchor runs a handler. By reference, because moving the accounts out of the result would copy them.
    match &mut Pay::validate_accounts(&crate::ID, accounts, None, 0, data) {
        Ok((pay, ..)) => pay
            .pay(payment, proof, None)
            .and_then(|()| pay.exit_accounts(data)),
        Err(error) => Err(error.clone()),
    }
}

/// Steps over the next account, unless it repeats one or lacks the `size`. A known size makes the
/// following account's place a constant. The account must not be resized, since its first size is
/// not noted down.
///
/// # Safety
///
/// `next` points to an account in the loader's input.
#[inline(always)]
unsafe fn take(next: &mut *mut u8, size: Option<usize>) -> Option<AccountView> {
    /// The header, the room to grow, and the rent's epoch.
    const AROUND_DATA: usize = size_of::<RuntimeAccount>() + MAX_PERMITTED_DATA_INCREASE + 8;

    // SAFETY: every account has a first byte.
    if unsafe { next.read() } != DISTINCT {
        return None;
    }
    // SAFETY: a distinct account has a whole header, followed by its data.
    let account = unsafe { AccountView::new_unchecked(next.cast()) };
    let size = size.unwrap_or(account.data_len());
    if account.data_len() != size {
        return None;
    }
    // The data is padded to 8 bytes. It has at most 10 MiB, so nothing wraps.
    *next = next.wrapping_add(size.wrapping_add(AROUND_DATA + 7) & !7);
    Some(account)
}
