use anchor_lang::prelude::*;

use crate::{
    now, seeds, AnchorsError, IndexEntry, RootRegistered, MAX_NETWORK, MAX_NUMBER, VERSION,
};

#[derive(Accounts)]
#[instruction(root: [u8; 32], network_hash: [u8; 32])]
pub struct RegisterRoot {
    // The payer may be the registrar. Neither holds data that the program borrows.
    #[account(unsafe(dup))]
    pub payer: Signer,
    pub registrar: Signer,
    #[account(
        init_if_needed,
        payer = payer,
        seeds = [seeds::INDEX, root.as_ref(), registrar.address().as_ref(), network_hash.as_ref()],
        bump,
    )]
    pub index_entry: Account<IndexEntry>,
    pub system_program: Program<System>,
}

impl RegisterRoot {
    pub fn register(
        &mut self,
        root: [u8; 32],
        network_hash: &[u8; 32],
        network: &str,
        block: u64,
    ) -> Result<()> {
        require!(root != [0; 32], AnchorsError::ZeroHash);
        require!(block <= MAX_NUMBER, AnchorsError::OutOfRange);
        require!(
            (1..=MAX_NETWORK).contains(&network.len()),
            AnchorsError::InvalidNetwork
        );
        require!(
            *network_hash == sha256(network.as_bytes()),
            AnchorsError::NetworkHashMismatch
        );

        let registrar = *self.registrar.address();
        let entry = &mut *self.index_entry;
        entry.version = VERSION;
        entry.network_length = network.len() as u8;
        entry.network[..network.len()].copy_from_slice(network.as_bytes());
        entry.root = root;
        entry.registrar = registrar;
        entry.block = block;
        entry.registered_at = now()?;
        emit!(RootRegistered {
            root,
            registrar,
            network_hash: *network_hash,
            block
        });
        Ok(())
    }
}
