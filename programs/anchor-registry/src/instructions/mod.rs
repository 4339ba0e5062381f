// Anchor generates a helper that leaves `#[instruction]` arguments unused.
#![allow(unused_variables)]

mod anchor_root;
mod publish_bundle;
mod register_root;
mod revoke_bundle;
mod verify_anchored_leaf;

pub use {
    anchor_root::*, publish_bundle::*, register_root::*, revoke_bundle::*, verify_anchored_leaf::*,
};
