//! Anchors Merkle roots, keeps the current digest of each trust bundle, and indexes roots across
//! chains. Anyone can use it, nobody owns it, and no account is ever closed. Times are Unix seconds.

use anchor_lang::prelude::*;

mod errors;
mod events;
mod instructions;
mod seeds;
mod state;

pub use {errors::*, events::*, instructions::*, state::*};

declare_id!("Anchors111111111111111111111111111111111111");

#[program]
pub mod anchor_registry {
    use super::*;

    /// Records when a root was first seen. A repeat succeeds and changes nothing, so that nobody
    /// can make another's transaction fail by sending its root first.
    pub fn anchor_root(ctx: &mut Context<AnchorRoot>, root: [u8; 32]) -> Result<()> {
        ctx.accounts.anchor(root)
    }

    /// Returns whether the root is anchored and the proof leads to it from the commitment.
    pub fn verify_anchored_leaf(
        ctx: &mut Context<VerifyAnchoredLeaf>,
        root: [u8; 32],
        commitment: [u8; 32],
        proof: Vec<[u8; 32]>,
    ) -> Result<bool> {
        Ok(ctx.accounts.verify(&root, &commitment, &proof))
    }

    /// Publishes or rotates the signer's digest of a bundle. `bundle_key` is the SHA-256 of its id.
    pub fn publish_bundle(
        ctx: &mut Context<PublishBundle>,
        bundle_key: [u8; 32],
        digest: [u8; 32],
        sequence: u64,
        expires_at: u64,
    ) -> Result<()> {
        ctx.accounts.publish(BundlePublished {
            publisher: *ctx.accounts.publisher.address(),
            bundle_key,
            digest,
            sequence,
            expires_at,
        })
    }

    /// Revokes the signer's current digest. It names the sequence, so that a revocation that
    /// arrives late cannot hit the digest that replaced it.
    pub fn revoke_bundle(
        ctx: &mut Context<RevokeBundle>,
        bundle_key: [u8; 32],
        sequence: u64,
    ) -> Result<()> {
        ctx.accounts.revoke(bundle_key, sequence)
    }

    /// Says where a root is anchored, or corrects the signer's earlier word for that network.
    /// Nothing checks the claim. `network` is a CAIP-2 id.
    pub fn register_root(
        ctx: &mut Context<RegisterRoot>,
        root: [u8; 32],
        network_hash: [u8; 32],
        network: String,
        block: u64,
    ) -> Result<()> {
        ctx.accounts.register(root, &network_hash, &network, block)
    }
}

fn now() -> Result<u64> {
    Ok(Clock::get()?.unix_timestamp as u64)
}
