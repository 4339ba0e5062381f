// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @param reason One of `Reasons`.
/// @param limit For a reason that comes from a limit, its index in the terms.
error Denied(uint8 reason, uint8 limit);

/// The terms are malformed or have already ended.
error InvalidTerms();
/// The terms ask for a condition that this gate cannot enforce.
error UnsupportedTerms();
error NotAToken(address token);
error PermitFailed();
error GrantExists(address grant);
error NoSuchGrant(address grant);
error NotAuthorized(address caller);
error AlreadyRevoked(address grant);
error BadSignature();
error DeadlinePassed(uint256 deadline);
error NonceUsed(uint256 nonce);
error Reentered();
/// A batch cannot give the call at `index` its gas.
error NotEnoughGas(uint256 index);
