// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {MerkleProofLib} from "solady/utils/MerkleProofLib.sol";
import {Status} from "../interfaces/Types.sol";
import {Ledger, Ledgers, Usage} from "./Ledger.sol";
import {PackedTerms} from "./PackedTerms.sol";
import {Reasons} from "./Reasons.sol";

/// @notice The order of checks. `rules.rs` and `client/core/rules.ts` follow the same one.
/// @dev Amounts have 96 bits and times 64, so the unchecked sums below cannot overflow.
library Rules {
    using Ledgers for Ledger;
    using PackedTerms for bytes;

    /// Enough for 256 payees.
    uint256 private constant MAX_PROOF = 8;
    /// Monday 1970-01-05 00:00 UTC. Counted from here, days and weeks match the calendar.
    uint256 private constant FIRST_WINDOW = 4 days;

    /// @notice Every check that comes before the limits.
    function checkTerms(
        Ledger storage ledger,
        bytes memory terms,
        bool ownerPaused,
        address payee,
        uint256 amount,
        bytes32[] calldata proof
    ) internal view returns (uint8 reason) {
        Status status = ledger.status;
        if (status == Status.Revoked) return Reasons.GRANT_REVOKED;
        if (block.timestamp >= terms.end()) return Reasons.GRANT_EXPIRED;
        if (status == Status.Paused || ownerPaused) return Reasons.KILL_SWITCH_ENGAGED;
        if (block.timestamp < terms.start()) return Reasons.GRANT_NOT_STARTED;

        if (amount == 0) return Reasons.ZERO_AMOUNT;
        if (payee == terms.owner() || payee == address(0)) return Reasons.INVALID_PAYEE;
        if (!_isListed(terms.payeeRoot(), payee, proof)) return Reasons.PAYEE_NOT_LISTED;
        if (amount > terms.maxPayment()) return Reasons.SPENDING_PER_TX_EXCEEDED;
        unchecked {
            if (ledger.spent + amount > terms.budget()) return Reasons.BUDGET_EXCEEDED;
        }
        return Reasons.ALLOW;
    }

    /// @param usage Zero on entry. If the limits allow the payment, their use with it included.
    function checkLimits(
        Ledger storage ledger,
        bytes memory terms,
        uint256 amount,
        Usage memory usage
    ) internal view returns (uint8 reason, uint8 limit) {
        (uint256 lastPaidAt, uint256 counts) = (ledger.lastPaidAt, ledger.counts);
        unchecked {
            for (uint256 i; i < PackedTerms.MAX_LIMITS; ++i) {
                (uint256 window, uint256 maxCount, uint256 maxAmount) = terms.limit(i);
                if (window == 0) break;
                bool sameWindow =
                    lastPaidAt >= block.timestamp - (block.timestamp - FIRST_WINDOW) % window;

                if (maxAmount != 0) {
                    uint256 place = usage.amountsInUse++;
                    uint256 used = sameWindow ? ledger.usedAmount(place) + amount : amount;
                    if (used > maxAmount) return (_amountReason(window), uint8(i));
                    usage.amounts[place] = used;
                }
                if (maxCount != 0) {
                    uint256 used = sameWindow ? Ledgers.usedCount(counts, i) + 1 : 1;
                    if (used > maxCount) return (Reasons.COUNT_LIMIT_EXCEEDED, uint8(i));
                    usage.counts |= used << (i * Ledgers.COUNT_BITS);
                }
            }
        }
        return (Reasons.ALLOW, 0);
    }

    function _amountReason(uint256 window) private pure returns (uint8) {
        if (window == 1 days) return Reasons.SPENDING_DAILY_EXCEEDED;
        if (window == 1 weeks) return Reasons.SPENDING_WEEKLY_EXCEEDED;
        return Reasons.VELOCITY_WINDOW_EXCEEDED;
    }

    /// @dev A leaf hashes 20 bytes and a node 64, so a node cannot pass for a leaf.
    function _isListed(bytes32 root, address payee, bytes32[] calldata proof)
        private
        pure
        returns (bool)
    {
        if (root == 0) return true;
        return proof.length <= MAX_PROOF
            && MerkleProofLib.verifyCalldata(proof, root, keccak256(abi.encodePacked(payee)));
    }
}
