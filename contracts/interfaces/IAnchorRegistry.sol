// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Anchors Merkle roots, keeps the current digest of each trust bundle, and indexes roots
/// across chains. Anyone can use it, and nobody owns it. Times are Unix seconds.
interface IAnchorRegistry {
    struct Anchoring {
        /// Zero if the root is not anchored.
        uint40 time;
        /// As the EVM's `NUMBER` gives it.
        uint48 blockNumber;
    }

    struct BundleRoot {
        bytes32 digest;
        /// Zero if nothing was published. It only grows.
        uint48 sequence;
        /// Exclusive.
        uint40 expiresAt;
        bool revoked;
    }

    struct IndexEntry {
        /// A CAIP-2 id.
        string network;
        /// A block, or a slot.
        uint48 blockNumber;
        uint40 registeredAt;
    }

    /// @notice Only the first time.
    event RootAnchored(bytes32 indexed root, address indexed sender);
    /// @notice Also for a rotation.
    event BundlePublished(
        address indexed publisher,
        bytes32 indexed bundleKey,
        bytes32 digest,
        uint256 sequence,
        uint256 expiresAt
    );
    event BundleRevoked(address indexed publisher, bytes32 indexed bundleKey, uint256 sequence);
    /// @notice Also for a correction.
    event RootRegistered(
        bytes32 indexed root, address indexed registrar, string network, uint256 blockNumber
    );

    error ZeroHash();
    /// @notice A sequence or block is below 2^48, and a time below 2^40.
    error OutOfRange();
    error StaleSequence(uint256 current);
    error ExpiryInPast();
    error DigestRevoked();
    error NoSuchBundle();
    /// @notice A network's id has 1 to 41 bytes.
    error InvalidNetwork();

    /// @notice Records when a root was first seen. A repeat succeeds and changes nothing, so that
    /// nobody can make another's transaction fail by sending its root first.
    function anchorRoot(bytes32 root) external;

    /// @notice Publishes or rotates the caller's digest of a bundle.
    /// @param bundleKey The SHA-256 of the bundle's id.
    /// @param sequence Higher than the current one.
    function publishBundle(bytes32 bundleKey, bytes32 digest, uint256 sequence, uint256 expiresAt)
        external;

    /// @notice Revokes the caller's current digest of a bundle.
    /// @param sequence The current one, so that a late revocation cannot hit its successor.
    function revokeBundle(bytes32 bundleKey, uint256 sequence) external;

    /// @notice Says where a root is anchored, or corrects the caller's earlier word for that
    /// network. Nothing checks the claim, and no other function reads it.
    function registerRoot(bytes32 root, string calldata network, uint256 blockNumber) external;

    function isAnchored(bytes32 root) external view returns (bool);

    function anchoringOf(bytes32 root) external view returns (Anchoring memory);

    /// @notice Whether the root is anchored and the proof, of at most 24 siblings, leads to it. A
    /// leaf is SHA-256(0x00, commitment), and a node SHA-256(0x01, lesser child, greater child).
    function verifyAnchoredLeaf(bytes32 root, bytes32 commitment, bytes32[] calldata proof)
        external
        view
        returns (bool);

    function bundleRootOf(address publisher, bytes32 bundleKey)
        external
        view
        returns (BundleRoot memory);

    /// @notice One registrar's word on a root: an entry for each network. Nobody else can add to it.
    function locationsOf(bytes32 root, address registrar)
        external
        view
        returns (IndexEntry[] memory);
}
