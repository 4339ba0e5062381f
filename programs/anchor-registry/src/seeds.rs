/// Followed by the root.
pub const ROOT: &[u8] = b"root";

/// Followed by the publisher and the SHA-256 of the bundle's id.
pub const BUNDLE: &[u8] = b"bundle";

/// Followed by the root, the registrar and the SHA-256 of the network's id.
pub const INDEX: &[u8] = b"index";
