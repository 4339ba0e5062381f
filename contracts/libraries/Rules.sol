// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {EfficientHashLib} from "solady/utils/EfficientHashLib.sol";
import {FixedPointMathLib} from "solady/utils/FixedPointMathLib.sol";
import {LibBit} from "solady/utils/LibBit.sol";
import {MerkleProofLib} from "solady/utils/MerkleProofLib.sol";
import {SafeTransferLib} from "solady/utils/SafeTransferLib.sol";
import {IReputation} from "../interfaces/IReputation.sol";
import {IValidationRegistry} from "../interfaces/IValidationRegistry.sol";
import {Status, Unrated} from "../interfaces/Types.sol";
import {Counters, CountersLib} from "./Counters.sol";
import {Ledger} from "./Ledger.sol";
import {PackedConditions} from "./PackedConditions.sol";
import {PackedLimit} from "./PackedLimit.sol";
import {PackedTerms} from "./PackedTerms.sol";
import {Reasons} from "./Reasons.sol";

/// @notice The gate's checks. `rules.rs` and `client/core/rules.ts` follow the same order.
/// @dev Amounts have 96 bits, so the unchecked sums below cannot overflow.
library Rules {
    using PackedConditions for bytes;
    using PackedTerms for bytes;

    /// Enough for 256 payees.
    uint256 private constant MAX_PROOF = 8;

    /// @notice Every check that comes before the limits.
    /// @param counters After `Owner.overrule`.
    function checkTerms(
        bytes memory terms,
        address grant,
        Counters counters,
        uint256 spent,
        address payee,
        uint256 amount,
        bytes32[] calldata proof
    ) internal view returns (uint256 reason) {
        if (!counters.hasStatus(Status.Active)) {
            if (counters.hasStatus(Status.Revoked)) {
                return Reasons.GRANT_REVOKED;
            }
            if (block.timestamp < terms.end()) return Reasons.KILL_SWITCH_ENGAGED;
        }
        if (block.timestamp >= terms.end()) return Reasons.GRANT_EXPIRED;
        if (block.timestamp < terms.start()) return Reasons.GRANT_NOT_STARTED;

        if (amount == 0) return Reasons.ZERO_AMOUNT;
        if (payee == terms.owner()) return Reasons.INVALID_PAYEE;
        if (payee == address(0)) return Reasons.INVALID_PAYEE;
        if (payee == grant) {
            // A top-up. The list and the largest payment bind the purchases from the pocket instead.
            if (terms.float() == 0) return Reasons.INVALID_PAYEE;
        } else {
            bytes32 root = terms.payeeRoot();
            if (root != 0) {
                // A leaf hashes one word and a node two, so a node cannot pass for a leaf.
                bytes32 leaf = EfficientHashLib.hash(uint256(uint160(payee)));
                if (proof.length > MAX_PROOF) return Reasons.PAYEE_NOT_LISTED;
                if (!MerkleProofLib.verifyCalldata(proof, root, leaf)) {
                    return Reasons.PAYEE_NOT_LISTED;
                }
            }
            if (amount > terms.maxPayment()) return Reasons.SPENDING_PER_TX_EXCEEDED;
        }
        unchecked {
            if (spent + amount > terms.budget()) return Reasons.BUDGET_EXCEEDED;
        }
    }

    /// @return denial Zero, or a reason with the index of its limit in the next byte.
    /// @return usage The limits' use with this payment, for `Counters.afterPayment`.
    /// @return hasLater Whether the payment must also be added to `Ledger.later`.
    function checkLimits(
        bytes memory terms,
        Ledger storage ledger,
        Counters counters,
        uint256 amount
    ) internal view returns (uint256 denial, uint256 usage, bool hasLater) {
        unchecked {
            for (uint256 i; i < PackedTerms.MAX_LIMITS; ++i) {
                PackedLimit limit = terms.limit(i);
                // 1 in the window of the last payment, else 0: a product is cheaper than a branch.
                uint256 same = LibBit.toUint(counters.lastPaidAt() >= limit.windowStart());
                if (limit.maxAmount() != 0) {
                    uint256 used;
                    if (uint96(usage) == 0) {
                        used = same * counters.firstAmount() + amount;
                        usage |= used;
                    } else {
                        used = same * ledger.laterAmount(i) + amount;
                        hasLater = true;
                    }
                    if (used > limit.maxAmount()) {
                        return (_amountReason(limit.window()) | i << 8, 0, false);
                    }
                }
                if (limit.maxCount() != 0) {
                    uint256 used;
                    if (usage < CountersLib.countField(1)) {
                        used = same * counters.firstCount() + 1;
                        usage |= CountersLib.countField(used);
                    } else {
                        used = same * ledger.laterCount(i) + 1;
                        hasLater = true;
                    }
                    if (used > limit.maxCount()) {
                        return (Reasons.COUNT_LIMIT_EXCEEDED | i << 8, 0, false);
                    }
                }
                if (!limit.isFollowed()) break;
            }
        }
    }

    /// @notice What a top-up must meet in place of the conditions.
    function checkFloat(bytes memory terms, address grant, uint256 amount, address attestor)
        internal
        view
        returns (uint256 reason)
    {
        if (attestor != address(0)) return Reasons.ATTESTATION_ATTESTOR_REJECTED;
        uint256 room = FixedPointMathLib.zeroFloorSub(
            terms.float(), SafeTransferLib.balanceOf(terms.token(), grant)
        );
        if (amount > room) return Reasons.FLOAT_EXCEEDED;
    }

    /// @notice Whether the payee meets the grant's conditions. An attestor whom the payment names is
    /// checked even where none is needed, because the receipt will name it.
    function checkConditions(
        bytes memory terms,
        address payee,
        address attestor,
        IValidationRegistry registry,
        IReputation reputation
    ) internal view returns (uint256 reason) {
        if (!terms.hasConditions()) {
            return attestor == address(0) ? Reasons.ALLOW : Reasons.ATTESTATION_ATTESTOR_REJECTED;
        }

        bytes32 capability = terms.capability();
        bool needsAttestation = capability != 0;
        if (terms.rater() != address(0)) {
            (bool rated, uint8 tier) = reputation.tierOf(terms.rater(), payee);
            if (!rated && terms.unrated() == Unrated.Deny) return Reasons.UNRATED_TREATMENT_DENY;
            if (rated && tier < terms.minTier()) return Reasons.COUNTERPARTY_TIER_BELOW_MIN;
            if (rated && terms.unrated() == Unrated.Validate) needsAttestation = false;
        }

        if (attestor == address(0)) {
            return needsAttestation ? Reasons.REQUIRE_VALIDATION : Reasons.ALLOW;
        }
        if (capability == 0) return Reasons.ATTESTATION_ATTESTOR_REJECTED;
        IValidationRegistry.Standing standing = registry.standingOf(payee, capability, attestor);
        if (standing != IValidationRegistry.Standing.Valid) return _attestationReason(standing);
        if (!terms.accepts(attestor)) return Reasons.ATTESTATION_ATTESTOR_REJECTED;
    }

    function _attestationReason(IValidationRegistry.Standing standing)
        private
        pure
        returns (uint8)
    {
        if (standing == IValidationRegistry.Standing.Revoked) {
            return Reasons.ATTESTATION_REVOKED;
        }
        if (standing == IValidationRegistry.Standing.Expired) return Reasons.ATTESTATION_EXPIRED;
        return Reasons.REQUIRE_VALIDATION;
    }

    function _amountReason(uint256 window) private pure returns (uint8) {
        if (window == 1 days) return Reasons.SPENDING_DAILY_EXCEEDED;
        if (window == 1 weeks) return Reasons.SPENDING_WEEKLY_EXCEEDED;
        return Reasons.VELOCITY_WINDOW_EXCEEDED;
    }
}
