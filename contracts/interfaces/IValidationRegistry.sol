// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Attestors vouch for payees. Anyone can register; a grant names whom it believes.
/// @dev Limits, errors and events are those of AgentTrust's ValidationRegistry, with Unix seconds
/// in place of slots. A capability is the SHA-256 of its name.
interface IValidationRegistry {
    struct Namespace {
        /// Zero if there is none.
        uint40 registeredAt;
        address creator;
        string name;
        string version;
        string schemaUri;
    }

    struct Profile {
        /// Zero if there is none.
        uint40 registeredAt;
        /// Renewals included.
        uint64 totalAttestations;
        uint64 totalRevoked;
        string displayNameUri;
    }

    struct Request {
        address subject;
        uint40 createdAt;
        /// Exclusive. Zero once closed or replaced.
        uint40 deadline;
        address requester;
        bytes32 capability;
        bytes32 claimUriHash;
    }

    struct Attestation {
        /// Zero if there is none.
        uint40 issuedAt;
        /// Exclusive. Zero for never.
        uint64 expiresAt;
        bool revoked;
        /// Of the last revocation, which a renewal leaves in place, as it does the reason.
        uint40 revokedAt;
        bytes32 claimPayloadHash;
        bytes32 claimUriHash;
        bytes32 revocationReasonHash;
    }

    enum Standing {
        Missing,
        Valid,
        Revoked,
        Expired
    }

    event NamespaceRegistered(bytes32 indexed capability, address creator);
    event AttestorRegistered(address indexed attestor);
    event RequestCreated(
        address indexed subject, bytes32 indexed capability, address requester, uint256 deadline
    );
    event RequestClosed(address indexed subject, bytes32 indexed capability, address requester);
    /// @notice Also for a renewal. It was issued at the block's time.
    event AttestationCreated(
        address indexed subject, bytes32 capability, address indexed attestor, uint256 expiresAt
    );
    event AttestationRevoked(
        address indexed subject, bytes32 capability, address indexed attestor, bytes32 reasonHash
    );

    error NameTooShort();
    error NameTooLong();
    error NamespaceColonForbidden();
    error VersionTooLong();
    error UriTooLong();
    error NamespaceHashMismatch();
    error DeadlineInPast();
    error DeadlineTooFar();
    error RequestStillOpen();
    error ExpiryInPast();
    /// The caller has no attestation of this subject and capability.
    error NotOriginalAttestor();
    error AlreadyRevoked();
    error AlreadyRegistered();
    error NoSuchNamespace();
    error NoSuchAttestor();
    error NoSuchRequest();

    /// @notice Names a capability, once.
    /// @param name From 3 to 32 bytes, with no colon.
    /// @param version At most 16 bytes.
    /// @param schemaUri At most 160 bytes.
    function registerNamespace(
        bytes32 capability,
        string calldata name,
        string calldata version,
        string calldata schemaUri
    ) external;

    /// @notice Gives the caller a profile, once.
    /// @param displayNameUri At most 100 bytes.
    function registerAttestor(string calldata displayNameUri) external;

    /// @notice Asks any attestor to vouch for a subject. It replaces the caller's earlier request.
    /// @param deadline At most 60 days away.
    function requestValidation(
        address subject,
        bytes32 capability,
        bytes32 claimUriHash,
        uint256 deadline
    ) external;

    /// @notice The requester may close a request at any time, and anyone else from its deadline on.
    /// A response does not close it: the requester may want another attestor's.
    function closeRequest(address subject, bytes32 capability, address requester) external;

    /// @notice Vouches for a subject, or renews the caller's attestation. It needs no request.
    function respondToValidation(
        address subject,
        bytes32 capability,
        bytes32 claimPayloadHash,
        bytes32 claimUriHash,
        uint64 expiresAt
    ) external;

    /// @notice Withdraws the caller's attestation. The record stays, with the time and the reason.
    function revokeValidation(address subject, bytes32 capability, bytes32 reasonHash) external;

    /// @notice All that a gate needs to know, from one slot.
    function standingOf(address subject, bytes32 capability, address attestor)
        external
        view
        returns (Standing);

    function attestationOf(address subject, bytes32 capability, address attestor)
        external
        view
        returns (Attestation memory);

    function namespaceOf(bytes32 capability) external view returns (Namespace memory);

    function profileOf(address attestor) external view returns (Profile memory);

    /// @notice Who has attested to a subject, among 500 registered attestors. It needs no logs.
    /// @param cursor Zero at first, and then `next`, until that is zero.
    function attestorsOf(address subject, bytes32 capability, uint256 cursor)
        external
        view
        returns (address[] memory attestors, uint256 next);

    /// @notice Those of 500 requests that are open, newest first. It needs no logs.
    /// @param cursor Zero at first, and then `next`, until that is zero.
    function openRequests(uint256 cursor)
        external
        view
        returns (Request[] memory requests, uint256 next);
}
