use anchor_lang::prelude::*;

use crate::{slot, RegistryError, RequestClosed, ValidationRequest};

/// The requester signs the transaction to close a request ahead of its deadline.
#[derive(Accounts)]
pub struct CloseRequest {
    #[account(mut, close = requester)]
    pub validation_request: BorshAccount<ValidationRequest>,
    #[account(mut, address = validation_request.requester)]
    pub requester: UncheckedAccount,
}

impl CloseRequest {
    pub fn close_request(&self) -> Result<()> {
        let request = &*self.validation_request;
        require!(
            self.requester.account().is_signer() || slot()? >= request.deadline,
            RegistryError::RequestStillOpen
        );
        emit!(RequestClosed {
            subject_asset: request.subject_asset,
            capability_hash: request.capability_hash,
            requester: request.requester,
        });
        Ok(())
    }
}
