use anchor_lang::prelude::*;

use crate::{seeds, CapabilityNamespace, NamespaceRegistered, RegistryError};

#[derive(Accounts)]
#[instruction(namespace_hash: [u8; 32])]
pub struct RegisterNamespace {
    #[account(mut)]
    pub creator: Signer,
    #[account(init, payer = creator, space = CapabilityNamespace::SIZE, seeds = [seeds::NAMESPACE, namespace_hash.as_ref()], bump)]
    pub capability_namespace: BorshAccount<CapabilityNamespace>,
    pub system_program: Program<System>,
}

impl RegisterNamespace {
    pub fn register(&mut self, namespace: CapabilityNamespace) -> Result<()> {
        let CapabilityNamespace {
            namespace_hash,
            name,
            version,
            schema_uri,
            creator,
            ..
        } = &namespace;
        require!(
            name.len() >= CapabilityNamespace::MIN_NAME,
            RegistryError::NameTooShort
        );
        require!(
            name.len() <= CapabilityNamespace::MAX_NAME,
            RegistryError::NameTooLong
        );
        require!(
            name.bytes().all(|byte| byte != b':'),
            RegistryError::NamespaceColonForbidden
        );
        require!(
            version.len() <= CapabilityNamespace::MAX_VERSION,
            RegistryError::VersionTooLong
        );
        require!(
            schema_uri.len() <= CapabilityNamespace::MAX_URI,
            RegistryError::UriTooLong
        );
        require!(
            *namespace_hash == sha256(name.as_bytes()),
            RegistryError::NamespaceHashMismatch
        );

        emit!(NamespaceRegistered {
            namespace_hash: *namespace_hash,
            creator: *creator
        });
        *self.capability_namespace = namespace;
        Ok(())
    }
}
