// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {DynamicArrayLib} from "solady/utils/DynamicArrayLib.sol";
import {EfficientHashLib} from "solady/utils/EfficientHashLib.sol";
import {FixedPointMathLib} from "solady/utils/FixedPointMathLib.sol";
import {LibString} from "solady/utils/LibString.sol";
import {IValidationRegistry} from "./interfaces/IValidationRegistry.sol";

/// @notice See `IValidationRegistry`.
contract ValidationRegistry is IValidationRegistry {
    using DynamicArrayLib for DynamicArrayLib.DynamicArray;

    uint256 private constant LONGEST_REQUEST = 60 days;
    uint256 private constant PAGE = 500;

    mapping(bytes32 capability => Namespace) private _namespaces;
    mapping(address attestor => Profile) private _profiles;
    mapping(bytes32 key => Attestation) private _attestations;
    /// One more than the index in `_requests`.
    mapping(bytes32 key => uint256) private _requestNumbers;
    /// Oldest first.
    Request[] private _requests;
    address[] private _attestors;

    /// @inheritdoc IValidationRegistry
    function registerNamespace(
        bytes32 capability,
        string calldata name,
        string calldata version,
        string calldata schemaUri
    ) external {
        require(_namespaces[capability].registeredAt == 0, AlreadyRegistered());
        require(bytes(name).length >= 3, NameTooShort());
        require(bytes(name).length <= 32, NameTooLong());
        require(!LibString.contains(name, ":"), NamespaceColonForbidden());
        require(bytes(version).length <= 16, VersionTooLong());
        require(bytes(schemaUri).length <= 160, UriTooLong());
        require(capability == sha256(bytes(name)), NamespaceHashMismatch());

        _namespaces[capability] =
            Namespace(uint40(block.timestamp), msg.sender, name, version, schemaUri);
        emit NamespaceRegistered(capability, msg.sender);
    }

    /// @inheritdoc IValidationRegistry
    function registerAttestor(string calldata displayNameUri) external {
        require(_profiles[msg.sender].registeredAt == 0, AlreadyRegistered());
        require(bytes(displayNameUri).length <= 100, UriTooLong());

        _profiles[msg.sender] = Profile(uint40(block.timestamp), 0, 0, displayNameUri);
        _attestors.push(msg.sender);
        emit AttestorRegistered(msg.sender);
    }

    /// @inheritdoc IValidationRegistry
    function requestValidation(
        address subject,
        bytes32 capability,
        bytes32 claimUriHash,
        uint256 deadline
    ) external {
        require(_namespaces[capability].registeredAt != 0, NoSuchNamespace());
        require(deadline > block.timestamp, DeadlineInPast());
        require(deadline <= block.timestamp + LONGEST_REQUEST, DeadlineTooFar());

        bytes32 key = _key(subject, capability, msg.sender);
        if (_requestNumbers[key] != 0) _requests[_requestNumbers[key] - 1].deadline = 0;
        _requests.push(
            Request(
                subject,
                uint40(block.timestamp),
                uint40(deadline),
                msg.sender,
                capability,
                claimUriHash
            )
        );
        _requestNumbers[key] = _requests.length;
        emit RequestCreated(subject, capability, msg.sender, deadline);
    }

    /// @inheritdoc IValidationRegistry
    function closeRequest(address subject, bytes32 capability, address requester) external {
        bytes32 key = _key(subject, capability, requester);
        require(_requestNumbers[key] != 0, NoSuchRequest());
        Request storage request = _requests[_requestNumbers[key] - 1];
        require(msg.sender == requester || block.timestamp >= request.deadline, RequestStillOpen());

        request.deadline = 0;
        delete _requestNumbers[key];
        emit RequestClosed(subject, capability, requester);
    }

    /// @inheritdoc IValidationRegistry
    function respondToValidation(
        address subject,
        bytes32 capability,
        bytes32 claimPayloadHash,
        bytes32 claimUriHash,
        uint64 expiresAt
    ) external {
        Profile storage profile = _profiles[msg.sender];
        require(profile.registeredAt != 0, NoSuchAttestor());
        ++profile.totalAttestations;
        require(_namespaces[capability].registeredAt != 0, NoSuchNamespace());
        require(expiresAt == 0 || expiresAt > block.timestamp, ExpiryInPast());

        Attestation storage attestation = _attestations[_key(subject, capability, msg.sender)];
        attestation.issuedAt = uint40(block.timestamp);
        attestation.expiresAt = expiresAt;
        attestation.revoked = false;
        attestation.claimPayloadHash = claimPayloadHash;
        attestation.claimUriHash = claimUriHash;
        emit AttestationCreated(subject, capability, msg.sender, expiresAt);
    }

    /// @inheritdoc IValidationRegistry
    function revokeValidation(address subject, bytes32 capability, bytes32 reasonHash) external {
        Attestation storage attestation = _attestations[_key(subject, capability, msg.sender)];
        require(attestation.issuedAt != 0, NotOriginalAttestor());
        require(!attestation.revoked, AlreadyRevoked());

        attestation.revoked = true;
        attestation.revokedAt = uint40(block.timestamp);
        attestation.revocationReasonHash = reasonHash;
        ++_profiles[msg.sender].totalRevoked;
        emit AttestationRevoked(subject, capability, msg.sender, reasonHash);
    }

    /// @inheritdoc IValidationRegistry
    function standingOf(address subject, bytes32 capability, address attestor)
        external
        view
        returns (Standing)
    {
        Attestation storage attestation = _attestations[_key(subject, capability, attestor)];
        (uint256 issuedAt, uint256 expiresAt, bool revoked) =
            (attestation.issuedAt, attestation.expiresAt, attestation.revoked);
        if (issuedAt == 0) return Standing.Missing;
        if (revoked) return Standing.Revoked;
        return expiresAt == 0 || block.timestamp < expiresAt ? Standing.Valid : Standing.Expired;
    }

    /// @inheritdoc IValidationRegistry
    function attestationOf(address subject, bytes32 capability, address attestor)
        external
        view
        returns (Attestation memory)
    {
        return _attestations[_key(subject, capability, attestor)];
    }

    /// @inheritdoc IValidationRegistry
    function namespaceOf(bytes32 capability) external view returns (Namespace memory) {
        return _namespaces[capability];
    }

    /// @inheritdoc IValidationRegistry
    function profileOf(address attestor) external view returns (Profile memory) {
        return _profiles[attestor];
    }

    /// @inheritdoc IValidationRegistry
    function attestorsOf(address subject, bytes32 capability, uint256 cursor)
        external
        view
        returns (address[] memory, uint256 next)
    {
        DynamicArrayLib.DynamicArray memory found;
        uint256 end = FixedPointMathLib.min(cursor + PAGE, _attestors.length);
        for (uint256 i = cursor; i < end; ++i) {
            address attestor = _attestors[i];
            if (_attestations[_key(subject, capability, attestor)].issuedAt != 0) {
                found.p(attestor);
            }
        }
        return (found.asAddressArray(), end < _attestors.length ? end : 0);
    }

    /// @inheritdoc IValidationRegistry
    function openRequests(uint256 cursor)
        external
        view
        returns (Request[] memory requests, uint256 next)
    {
        DynamicArrayLib.DynamicArray memory open;
        next = cursor == 0 ? _requests.length : cursor;
        for (uint256 seen; next != 0 && seen < PAGE; ++seen) {
            Request storage request = _requests[--next];
            if (block.timestamp < request.deadline) open.p(next);
            // No request that is older than this one can still be open.
            if (request.createdAt + LONGEST_REQUEST <= block.timestamp) next = 0;
        }
        requests = new Request[](open.length());
        for (uint256 i; i < requests.length; ++i) {
            requests[i] = _requests[open.get(i)];
        }
    }

    function _key(address subject, bytes32 capability, address party)
        private
        pure
        returns (bytes32)
    {
        return EfficientHashLib.hash(uint160(subject), uint256(capability), uint160(party));
    }
}
