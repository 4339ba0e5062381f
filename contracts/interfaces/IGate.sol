// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IAgentRegistry} from "./IAgentRegistry.sol";
import {IReputation} from "./IReputation.sol";
import {IValidationRegistry} from "./IValidationRegistry.sol";
import {GrantState, Payment, Permit, Terms} from "./Types.sol";

/// @notice The only way that an agent moves its owner's tokens. It has no admin, proxy or fee.
/// @dev The compiler tries selectors in ascending order, at 22 gas each: keep `payWithLite`'s among the lowest.
/// Signatures are EIP-712, in the domain ("Grantgate", "1", chain id, gate).
interface IGate {
    event Created(
        address indexed grant, address indexed owner, address indexed agent, bytes32 termsHash
    );
    /// @notice One payment, top-up (the payee is the grant) or sweep (it is the owner), with the
    /// grant's totals after it. Its time is the block's.
    /// @param attestor On whose attestation it relied, or zero.
    event Receipt(
        address indexed grant,
        address payee,
        uint256 amount,
        bytes32 ref,
        address attestor,
        uint256 count,
        uint256 spent,
        bytes20 head
    );
    event PauseSet(address indexed grant, address by, bool paused);
    event OwnerPauseSet(address indexed owner, bool paused);
    event Revoked(address indexed grant, address by);
    /// @notice Stands for a `Revoked` of each of the owner's grants to the agent.
    event GrantsRevoked(address indexed owner, address indexed agent, address by);
    event CallFailed(uint256 index, bytes cause);

    /// @notice Creates a grant of the caller's. The caller approves the gate on the token apart.
    /// @return grant Its id, which follows from its terms: the same terms make a grant only once.
    function create(Terms calldata terms) external returns (address grant);

    /// @notice Revokes one of the caller's grants and creates another, whose counters start at zero.
    function amend(address old, Terms calldata terms) external returns (address grant);

    /// @notice `create`, or `amend` if `old` is not zero, with an approval of at least
    /// the permit's value.
    function createWithPermit(address old, Terms calldata terms, Permit calldata permit)
        external
        returns (address grant);

    /// @notice Checks, counts, records and transfers one payment, or reverts.
    /// @param proof That the payee is on the grant's list.
    /// @param signature The agent's, or empty if the agent is the caller.
    function pay(Payment calldata payment, bytes32[] calldata proof, bytes calldata signature)
        external;

    /// @notice `payWith` without a record, for less gas. In place of ABI arguments the selector is
    /// followed by these bytes: grant (20), nonce (7), deadline (5), payee (20), amount (12),
    /// reference (32), the agent's signature (65), attestor (20), and the proof (32 for each hash).
    /// With neither an attestor nor a proof, they may end with the signature.
    function payWithLite() external;

    /// @notice `pay`, with what only some payments need.
    /// @param attestor Whose attestation of the payee to rely on, or zero. The signature covers it.
    /// @param record Also count the payment towards the payee's reputation with the caller.
    function payWith(
        Payment calldata payment,
        bytes32[] calldata proof,
        bytes calldata signature,
        address attestor,
        bool record
    ) external;

    /// @notice Makes several calls to the gate as the caller. One that fails, or uses up its
    /// `gasEach`, emits `CallFailed` and leaves the others standing.
    function batch(bytes[] calldata calls, uint256 gasEach) external;

    /// @notice The owner or guardian may pause a grant; only the owner may resume it.
    function setPaused(address grant, bool paused) external;

    /// @notice Pauses or resumes all of the caller's grants, later ones too. Each keeps its own pause.
    function setOwnerPaused(bool paused) external;

    /// @notice The owner or agent ends a grant for good. Its pocket is swept, if that can be done.
    function revoke(address grant) external;

    /// @notice `revoke` for an owner or agent `by`, who signed `Revocation(address grant)`.
    function revokeSigned(address grant, address by, bytes calldata signature) external;

    /// @notice Only the agent registry calls this. It revokes all of an owner's grants to an agent,
    /// at a bounded cost, and refuses later ones. It sweeps no pocket.
    function revokeGrantsOf(address owner, address agent, address by) external;

    /// @notice Returns a revoked or expired grant's pocket to its owner. Anyone may call it, again
    /// and again. Its receipt adds to the count, and not to the amount spent.
    function sweepPocket(address grant) external;

    /// @notice The decision on a purchase from the pocket: every check but the budget and limits,
    /// which its top-ups have met, and the funds.
    function checkPocket(
        address grant,
        address payee,
        uint256 amount,
        bytes32[] calldata proof,
        address attestor
    ) external view returns (uint8 reason);

    /// @notice The decision that a payment would reach before it transfers.
    /// @return reason Zero allows; any other value is one of `Reasons`.
    /// @return limit For a reason that comes from a limit or a policy, its index in the terms.
    function check(
        address grant,
        address payee,
        uint96 amount,
        bytes32[] calldata proof,
        address attestor
    ) external view returns (uint8 reason, uint8 limit);

    /// @notice How many of the grant's policies allow a payment before one refuses it.
    function policiesPassed(address grant, address payee, uint256 amount)
        external
        view
        returns (uint256);

    function agents() external view returns (IAgentRegistry);

    function registry() external view returns (IValidationRegistry);

    function reputation() external view returns (IReputation);

    function stateOf(address grant) external view returns (GrantState memory);

    function isNonceUsed(address grant, uint256 nonce) external view returns (bool);

    /// @notice Up to `most` of an owner's grants, newest first, so that listing needs no logs.
    /// @param olderThan The last grant of the previous page, or zero for the first page.
    function grantsOf(address owner, address olderThan, uint256 most)
        external
        view
        returns (address[] memory grants);
}
