// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {EfficientHashLib} from "solady/utils/EfficientHashLib.sol";
import {LibBit} from "solady/utils/LibBit.sol";
import {IGate} from "../interfaces/IGate.sol";
import {GrantState, Status} from "../interfaces/Types.sol";
import {Counters, CountersLib} from "./Counters.sol";
import {PackedLimit} from "./PackedLimit.sol";
import {PackedTerms} from "./PackedTerms.sol";

/// @notice A grant's state. A payment writes the first two slots, `later` only if two of the
/// grant's limits cap an amount or two cap a count, and `nonces` only if its nonce is out of turn.
struct Ledger {
    /// The head in the high 160 bits, and the amount spent in the low 96.
    uint256 totals;
    Counters counters;
    /// The use of the second to fourth limits, except what the counters hold: the amount in the low
    /// 96 bits, and the count above it.
    uint128[3] later;
    uint40 revokedAt;
    /// The owner's previous grant.
    address older;
    /// See `Nonces`.
    mapping(uint256 word => uint256 bits) nonces;
}

using LedgerLib for Ledger global;

library LedgerLib {
    using PackedTerms for bytes;

    uint256 private constant HEAD = type(uint256).max << 96;
    uint256 private constant KIND_SWEEP = 3;
    uint256 private constant LATER_COUNT = 96;

    function open(Ledger storage ledger, address grant, bytes32 termsHash, bool isPlain) internal {
        ledger.totals = uint256(keccak256(abi.encodePacked(grant, termsHash))) & HEAD;
        ledger.counters = CountersLib.initial(isPlain);
    }

    function setStatus(Ledger storage ledger, Status status) internal {
        ledger.counters = ledger.counters.withStatus(status);
    }

    function setAsksOwner(Ledger storage ledger, bool asks) internal {
        ledger.counters = ledger.counters.withAsksOwner(asks);
    }

    /// @param limit From 1.
    function laterAmount(Ledger storage ledger, uint256 limit) internal view returns (uint256) {
        return uint96(ledger.later[limit - 1]);
    }

    /// @param limit From 1.
    function laterCount(Ledger storage ledger, uint256 limit) internal view returns (uint256) {
        return ledger.later[limit - 1] >> LATER_COUNT;
    }

    /// @dev The rules have held each sum to its limit, so the amount does not reach the count.
    /// @param before The counters as they were before this payment.
    function addLater(Ledger storage ledger, bytes memory terms, Counters before, uint256 amount)
        internal
    {
        (bool hadAmount, bool hadCount) = (false, false);
        for (uint256 i; i < PackedTerms.MAX_LIMITS; ++i) {
            PackedLimit limit = terms.limit(i);
            uint256 added;
            if (limit.maxAmount() != 0) {
                if (hadAmount) added = amount;
                hadAmount = true;
            }
            if (limit.maxCount() != 0) {
                if (hadCount) added |= 1 << LATER_COUNT;
                hadCount = true;
            }
            if (added == 0) continue;
            uint128 used = before.lastPaidAt() >= limit.windowStart() ? ledger.later[i - 1] : 0;
            ledger.later[i - 1] = used + uint128(added);
        }
    }

    /// @notice Folds an allowed payment or top-up into the head, stores the counters and emits the
    /// receipt.
    function record(
        Ledger storage ledger,
        uint256 totals,
        Counters counters,
        address grant,
        address payee,
        uint256 amount,
        bytes32 ref,
        address attestor
    ) internal {
        // The kind is 0 for a payment and 1 for a top-up.
        uint256 head = _link(totals, LibBit.rawToUint(payee == grant), payee, amount, ref, attestor);
        uint256 spent;
        // The rules have held this sum to the budget, which has 96 bits.
        unchecked {
            spent = uint96(totals) + amount;
        }
        ledger.totals = head | spent;
        ledger.counters = counters;
        emit IGate.Receipt(
            grant, payee, amount, ref, attestor, counters.count(), spent, bytes20(bytes32(head))
        );
    }

    function recordSweep(Ledger storage ledger, address grant, address owner, uint96 amount)
        internal
    {
        uint256 head = _link(ledger.totals, KIND_SWEEP, owner, amount, 0, address(0));
        uint256 spent = uint96(ledger.totals);
        ledger.totals = head | spent;
        ledger.counters = ledger.counters.afterSweep();
        emit IGate.Receipt(
            grant,
            owner,
            amount,
            0,
            address(0),
            ledger.counters.count(),
            spent,
            bytes20(bytes32(head))
        );
    }

    function read(Ledger storage ledger, bytes memory terms)
        internal
        view
        returns (GrantState memory state)
    {
        Counters counters = ledger.counters;
        state.terms = terms;
        state.status = counters.status();
        state.head = bytes20(bytes32(ledger.totals));
        state.spent = uint96(ledger.totals);
        state.count = counters.count();
        state.lastPaidAt = counters.lastPaidAt();
        state.revokedAt = ledger.revokedAt;
        state.asOf = block.timestamp;
        (bool hadAmount, bool hadCount) = (false, false);
        for (uint256 i; i < PackedTerms.MAX_LIMITS; ++i) {
            if (terms.limit(i).maxAmount() != 0) {
                state.usedAmounts[i] = hadAmount ? ledger.laterAmount(i) : counters.firstAmount();
                hadAmount = true;
            }
            if (terms.limit(i).maxCount() != 0) {
                state.usedCounts[i] = hadCount ? ledger.laterCount(i) : counters.firstCount();
                hadCount = true;
            }
        }
    }

    /// @dev The next head, in the high 160 bits. The link is laid out in docs/formats.md.
    function _link(
        uint256 totals,
        uint256 kind,
        address payee,
        uint256 amount,
        bytes32 ref,
        address attestor
    ) private view returns (uint256) {
        uint256 first = (totals & HEAD) | (kind << 64) | block.timestamp;
        uint256 second = (uint256(uint160(payee)) << 96) | amount;
        return uint256(EfficientHashLib.hash(first, second, uint256(ref), uint160(attestor))) & HEAD;
    }
}
