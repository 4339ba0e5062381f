// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

/// @notice Why a payment is denied. The numbers are the same on every chain.
library Reasons {
    uint8 internal constant ALLOW = 0;
    uint8 internal constant KILL_SWITCH_ENGAGED = 1;
    uint8 internal constant SPENDING_PER_TX_EXCEEDED = 2;
    uint8 internal constant SPENDING_DAILY_EXCEEDED = 3;
    uint8 internal constant SPENDING_WEEKLY_EXCEEDED = 4;
    uint8 internal constant VELOCITY_WINDOW_EXCEEDED = 5;
    uint8 internal constant COUNTERPARTY_TIER_BELOW_MIN = 6;
    uint8 internal constant ATTESTATION_EXPIRED = 12;
    uint8 internal constant ATTESTATION_REVOKED = 13;
    uint8 internal constant ATTESTATION_ATTESTOR_REJECTED = 14;
    uint8 internal constant UNRATED_TREATMENT_DENY = 15;
    uint8 internal constant GRANT_REVOKED = 16;
    uint8 internal constant GRANT_NOT_STARTED = 17;
    uint8 internal constant GRANT_EXPIRED = 18;
    uint8 internal constant ZERO_AMOUNT = 19;
    uint8 internal constant INVALID_PAYEE = 20;
    uint8 internal constant PAYEE_NOT_LISTED = 21;
    uint8 internal constant BUDGET_EXCEEDED = 22;
    uint8 internal constant COUNT_LIMIT_EXCEEDED = 23;
    uint8 internal constant APPROVAL_MISSING = 24;
    uint8 internal constant INSUFFICIENT_FUNDS = 25;
    uint8 internal constant TRANSFER_FAILED = 27;
    uint8 internal constant PAYEE_UNDERPAID = 28;
    uint8 internal constant FLOAT_EXCEEDED = 30;
    uint8 internal constant POLICY_DENIED = 31;
    /// No denial: the payee needs an attestation of the grant's capability.
    uint8 internal constant REQUIRE_VALIDATION = 99;
}
