// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibString} from "solady/utils/LibString.sol";
import {IAnchorRegistry} from "../interfaces/IAnchorRegistry.sol";

/// @notice See `IAnchorRegistry`.
contract AnchorRegistry is IAnchorRegistry {
    uint256 private constant MAX_PROOF = 24;
    uint256 private constant MAX_NETWORK = 41;
    bytes1 private constant LEAF = 0x00;
    bytes1 private constant NODE = 0x01;

    mapping(bytes32 root => Anchoring) private _anchorings;
    mapping(address publisher => mapping(bytes32 bundleKey => BundleRoot)) private _bundleRoots;
    mapping(bytes32 root => mapping(address registrar => IndexEntry[])) private _index;

    /// @inheritdoc IAnchorRegistry
    function anchorRoot(bytes32 root) external {
        require(root != 0, ZeroHash());
        if (isAnchored(root)) return;

        _anchorings[root] = Anchoring(uint40(block.timestamp), uint48(block.number));
        emit RootAnchored(root, msg.sender);
    }

    /// @inheritdoc IAnchorRegistry
    function publishBundle(bytes32 bundleKey, bytes32 digest, uint256 sequence, uint256 expiresAt)
        external
    {
        BundleRoot storage current = _bundleRoots[msg.sender][bundleKey];
        require(digest != 0, ZeroHash());
        require(sequence <= type(uint48).max && expiresAt <= type(uint40).max, OutOfRange());
        require(sequence > current.sequence, StaleSequence(current.sequence));
        require(!current.revoked || digest != current.digest, DigestRevoked());
        require(expiresAt > block.timestamp, ExpiryInPast());

        _bundleRoots[msg.sender][bundleKey] =
            BundleRoot(digest, uint48(sequence), uint40(expiresAt), false);
        emit BundlePublished(msg.sender, bundleKey, digest, sequence, expiresAt);
    }

    /// @inheritdoc IAnchorRegistry
    function revokeBundle(bytes32 bundleKey, uint256 sequence) external {
        BundleRoot storage current = _bundleRoots[msg.sender][bundleKey];
        require(current.sequence != 0, NoSuchBundle());
        require(sequence == current.sequence, StaleSequence(current.sequence));
        require(!current.revoked, DigestRevoked());

        current.revoked = true;
        emit BundleRevoked(msg.sender, bundleKey, sequence);
    }

    /// @inheritdoc IAnchorRegistry
    function registerRoot(bytes32 root, string calldata network, uint256 blockNumber) external {
        require(root != 0, ZeroHash());
        require(blockNumber <= type(uint48).max, OutOfRange());
        require(bytes(network).length > 0 && bytes(network).length <= MAX_NETWORK, InvalidNetwork());

        IndexEntry[] storage entries = _index[root][msg.sender];
        uint256 count = entries.length;
        uint256 place = 0;
        while (place < count && !LibString.eq(entries[place].network, network)) ++place;
        if (place == count) entries.push();
        entries[place] = IndexEntry(network, uint48(blockNumber), uint40(block.timestamp));
        emit RootRegistered(root, msg.sender, network, blockNumber);
    }

    /// @inheritdoc IAnchorRegistry
    function anchoringOf(bytes32 root) external view returns (Anchoring memory) {
        return _anchorings[root];
    }

    /// @inheritdoc IAnchorRegistry
    function verifyAnchoredLeaf(bytes32 root, bytes32 commitment, bytes32[] calldata proof)
        external
        view
        returns (bool)
    {
        if (proof.length > MAX_PROOF || !isAnchored(root)) return false;
        bytes32 node = sha256(bytes.concat(LEAF, commitment));
        for (uint256 i = 0; i < proof.length; ++i) {
            (bytes32 lesser, bytes32 greater) =
                node < proof[i] ? (node, proof[i]) : (proof[i], node);
            node = sha256(bytes.concat(NODE, lesser, greater));
        }
        return node == root;
    }

    /// @inheritdoc IAnchorRegistry
    function bundleRootOf(address publisher, bytes32 bundleKey)
        external
        view
        returns (BundleRoot memory)
    {
        return _bundleRoots[publisher][bundleKey];
    }

    /// @inheritdoc IAnchorRegistry
    function locationsOf(bytes32 root, address registrar)
        external
        view
        returns (IndexEntry[] memory)
    {
        return _index[root][registrar];
    }

    /// @inheritdoc IAnchorRegistry
    function isAnchored(bytes32 root) public view returns (bool) {
        return _anchorings[root].time != 0;
    }
}
