// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice A rule that a grant or an agent lists. See docs/policy-contracts.md.
interface IPolicy {
    /// @notice Runs by static call with 40,000 gas. Anything but `true` denies, a revert too.
    /// @param agentId The agent's id in the registry. For a payment by a key that the grant's
    /// owner has not registered, the grant's address.
    /// @param target What the agent's account calls, or the payee.
    /// @param value The wei that it sends, or the payment's amount in the token's smallest unit.
    /// @param data The calldata. Empty for a payment.
    function validate(bytes32 agentId, address target, uint256 value, bytes calldata data)
        external
        view
        returns (bool valid);
}
