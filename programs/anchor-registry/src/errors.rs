use anchor_lang::prelude::*;

#[error_code]
pub enum AnchorsError {
    #[msg("a root or digest is not zero")]
    ZeroHash = 9000,
    #[msg("a sequence or block is below 2^48, and a time below 2^40")]
    OutOfRange = 9001,
    #[msg("a publication needs a higher sequence than the current one, and a revocation that one")]
    StaleSequence = 9010,
    #[msg("the expiry has passed")]
    ExpiryInPast = 9011,
    #[msg("this digest is revoked")]
    DigestRevoked = 9012,
    #[msg("a network's id has 1 to 41 bytes")]
    InvalidNetwork = 9020,
    #[msg("the hash is not the SHA-256 of the network's id")]
    NetworkHashMismatch = 9021,
}
