use anchor_lang::prelude::*;

use crate::{seeds, CapabilityNamespace, RegistryError, RequestCreated, ValidationRequest};

#[derive(Accounts)]
#[instruction(subject_asset: Address, capability_hash: [u8; 32])]
pub struct RequestValidation {
    #[account(mut)]
    pub requester: Signer,
    #[account(
        init_if_needed,
        payer = requester,
        space = ValidationRequest::SIZE,
        seeds = [seeds::REQUEST, subject_asset.as_ref(), capability_hash.as_ref(), requester.address().as_ref()],
        bump,
    )]
    pub validation_request: BorshAccount<ValidationRequest>,
    #[account(seeds = [seeds::NAMESPACE, capability_hash.as_ref()], bump = capability_namespace.bump)]
    pub capability_namespace: BorshAccount<CapabilityNamespace>,
    pub system_program: Program<System>,
}

impl RequestValidation {
    pub fn request(&mut self, request: ValidationRequest) -> Result<()> {
        require!(
            request.deadline > request.created_at,
            RegistryError::DeadlineInPast
        );
        require!(
            request.deadline - request.created_at <= ValidationRequest::LONGEST,
            RegistryError::DeadlineTooFar
        );

        emit!(RequestCreated {
            subject_asset: request.subject_asset,
            capability_hash: request.capability_hash,
            requester: request.requester,
            deadline: request.deadline,
        });
        *self.validation_request = request;
        Ok(())
    }
}
