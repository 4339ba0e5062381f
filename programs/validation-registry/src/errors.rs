use anchor_lang::prelude::*;

#[error_code]
pub enum RegistryError {
    #[msg("a capability's name has at least 3 bytes")]
    NameTooShort = 8000,
    #[msg("a capability's name has at most 32 bytes")]
    NameTooLong = 8001,
    #[msg("a capability's name has no colon")]
    NamespaceColonForbidden = 8002,
    #[msg("a version has at most 16 bytes")]
    VersionTooLong = 8003,
    #[msg("a schema's URI has at most 160 bytes, and an attestor's 100")]
    UriTooLong = 8004,
    #[msg("the hash is not the SHA-256 of the name")]
    NamespaceHashMismatch = 8005,
    #[msg("the deadline has passed")]
    DeadlineInPast = 8010,
    #[msg("the deadline is more than 60 days away")]
    DeadlineTooFar = 8011,
    #[msg("until its deadline, only the requester can close a request")]
    RequestStillOpen = 8012,
    #[msg("the expiry has passed")]
    ExpiryInPast = 8020,
    #[msg("only the attestor who made an attestation can revoke it")]
    NotOriginalAttestor = 8030,
    #[msg("the attestation is already revoked")]
    AlreadyRevoked = 8031,
    #[msg("a counter overflowed")]
    Overflow = 8040,
}
