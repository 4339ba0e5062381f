/// Followed by the hash of the grant's terms, so that an id can never stand for other terms.
pub const GRANT: &[u8] = b"grant";

/// Followed by the owner's address.
pub const DELEGATE: &[u8] = b"delegate";

/// Followed by the rater and the payee.
pub const REPUTATION: &[u8] = b"reputation";

/// Followed by the reputation's address and the page's number.
pub const MARKS: &[u8] = b"marks";
