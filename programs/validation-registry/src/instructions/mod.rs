// Anchor generates a helper that leaves `#[instruction]` arguments unused.
#![allow(unused_variables)]

mod close_request;
mod register_attestor;
mod register_namespace;
mod request_validation;
mod respond_to_validation;
mod revoke_validation;

pub use {
    close_request::*, register_attestor::*, register_namespace::*, request_validation::*,
    respond_to_validation::*, revoke_validation::*,
};
