//! A two-of-two multisig for the tests, which need an owner and an agent that act by CPI.

use anchor_lang::pinocchio::{
    cpi::{invoke_signed_with_bounds, Seed, Signer as PdaSigner},
    instruction::{InstructionAccount, InstructionView},
};
use anchor_lang::prelude::*;

declare_id!("Fixture111111111111111111111111111111111111");

const VAULT: &[u8] = b"vault";
const MAX_ACCOUNTS: usize = 16;

#[program]
pub mod multisig_fixture {
    use super::*;

    /// Calls `target` with the remaining accounts, signed by the members' vault. It first logs
    /// `noise` lines, which can use up the transaction's room for logs.
    pub fn execute(ctx: &mut Context<Execute>, noise: u8, data: Vec<u8>) -> Result<()> {
        for _ in 0..noise {
            sol_log_data(&[&[0; 256]]);
        }
        let views = ctx.remaining_accounts()?;
        let Execute {
            first,
            second,
            target,
        } = &ctx.accounts;
        let members = [first.address().as_ref(), second.address().as_ref()];
        let (vault, bump) = find_program_address(&[VAULT, members[0], members[1]], ctx.program_id);
        let accounts: Vec<_> = views
            .iter()
            .map(|view| {
                let signs = view.is_signer() || *view.address() == vault;
                InstructionAccount::new(view.address(), view.is_writable(), signs)
            })
            .collect();
        let bump = [bump];
        let seeds = [VAULT, members[0], members[1], &bump].map(Seed::from);
        invoke_signed_with_bounds::<MAX_ACCOUNTS, _>(
            &InstructionView {
                program_id: target.address(),
                accounts: &accounts,
                data: &data,
            },
            &views,
            &[PdaSigner::from(&seeds)],
        )
    }
}

#[derive(Accounts)]
pub struct Execute {
    pub first: Signer,
    pub second: Signer,
    pub target: UncheckedAccount,
}
