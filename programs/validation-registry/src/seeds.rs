/// Followed by the capability's hash.
pub const NAMESPACE: &[u8] = b"capability";

/// Followed by the attestor.
pub const ATTESTOR: &[u8] = b"attestor";

/// Followed by the subject, the capability's hash and the requester.
pub const REQUEST: &[u8] = b"request";

/// Followed by the subject, the capability's hash and the attestor.
pub const ATTESTATION: &[u8] = b"attestation";
