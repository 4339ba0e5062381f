// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {EfficientHashLib} from "solady/utils/EfficientHashLib.sol";
import {LibBit} from "solady/utils/LibBit.sol";
import {IGate} from "../interfaces/IGate.sol";
import {GrantState, Status} from "../interfaces/Types.sol";
import {Counters} from "./Counters.sol";
import {PackedLimit} from "./PackedLimit.sol";
import {PackedTerms} from "./PackedTerms.sol";

/// @notice A grant's state. A payment writes the first two slots, and `laterAmounts` only if the
/// grant has more than one limit that caps an amount.
struct Ledger {
    /// The head in the high 160 bits, and the amount spent in the low 96.
    uint256 totals;
    Counters counters;
    /// The amounts used of the second to fourth limits, unless that is the counters' first amount.
    uint96[3] laterAmounts;
    uint40 revokedAt;
    /// The owner's previous grant.
    address older;
}

using LedgerLib for Ledger global;

library LedgerLib {
    using PackedTerms for bytes;

    uint256 private constant HEAD = type(uint256).max << 96;
    uint256 private constant KIND_SWEEP = 3;

    function open(Ledger storage ledger, address grant, bytes32 termsHash) internal {
        ledger.totals = uint256(keccak256(abi.encodePacked(grant, termsHash))) & HEAD;
        ledger.counters = Counters.wrap(0).withStatus(Status.Active);
    }

    function setStatus(Ledger storage ledger, Status status) internal {
        ledger.counters = ledger.counters.withStatus(status);
    }

    function setAsksOwner(Ledger storage ledger, bool asks) internal {
        ledger.counters = ledger.counters.withAsksOwner(asks);
    }

    /// @param before The counters as they were before this payment.
    function addLaterAmounts(
        Ledger storage ledger,
        bytes memory terms,
        Counters before,
        uint256 amount
    ) internal {
        bool first = true;
        for (uint256 i; i < PackedTerms.MAX_LIMITS; ++i) {
            PackedLimit limit = terms.limit(i);
            if (limit.maxAmount() == 0) continue;
            if (!first) {
                uint96 used =
                    before.lastPaidAt() >= limit.windowStart() ? ledger.laterAmounts[i - 1] : 0;
                ledger.laterAmounts[i - 1] = used + uint96(amount);
            }
            first = false;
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
        bool first = true;
        for (uint256 i; i < PackedTerms.MAX_LIMITS; ++i) {
            state.usedCounts[i] = counters.usedCount(i);
            if (terms.limit(i).maxAmount() == 0) continue;
            state.usedAmounts[i] = first ? counters.firstAmount() : ledger.laterAmounts[i - 1];
            first = false;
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
