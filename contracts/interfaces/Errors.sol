// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @param reason One of `Reasons`.
/// @param limit For a reason that comes from a limit or a policy, its index in the terms.
error Denied(uint8 reason, uint8 limit);

/// The terms are malformed or have already ended.
error InvalidTerms();
error NotAToken(address token);
error NotAPolicy(address policy);
/// The agent was revoked in the agent registry.
error AgentIsRevoked();
error PermitFailed();
error GrantExists(address grant);
error NoSuchGrant(address grant);
error NotAuthorized(address caller);
error AlreadyRevoked(address grant);
/// The grant is neither revoked nor expired.
error StillAlive(address grant);
error BadSignature();
error DeadlinePassed(uint256 deadline);
error NonceUsed(uint256 nonce);
error Reentered();
/// Too little gas is left for a batch's call at `index`, or (at 0) for policies or a sweep.
error NotEnoughGas(uint256 index);
