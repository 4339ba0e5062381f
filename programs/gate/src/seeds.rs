/// Followed by the hash of the grant's terms, so that an id can never stand for other terms.
pub const GRANT: &[u8] = b"grant";

/// Followed by the owner's address.
pub const DELEGATE: &[u8] = b"delegate";
