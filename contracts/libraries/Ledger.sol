// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IGate} from "../interfaces/IGate.sol";
import {GrantState, Payment, Status} from "../interfaces/Types.sol";
import {PackedTerms} from "./PackedTerms.sol";

/// @notice A grant's counters, packed so that a payment writes two slots unless the grant has more
/// than one amount limit.
struct Ledger {
    bytes20 head;
    uint96 spent;
    // Second slot.
    Status status;
    uint32 count;
    uint40 lastPaidAt;
    uint80 counts;
    uint96 firstAmount;
    // Further slots.
    uint96[3] laterAmounts;
    uint40 revokedAt;
    /// The owner's previous grant.
    address older;
}

/// @notice The limits' use in their current windows.
struct Usage {
    /// `COUNT_BITS` for each limit, the first lowest.
    uint256 counts;
    /// One for each limit that caps an amount, in the limits' order.
    uint256[4] amounts;
    uint256 amountsInUse;
}

library Ledgers {
    using PackedTerms for bytes;

    uint256 internal constant COUNT_BITS = 20;

    uint8 private constant KIND_PAYMENT = 0;

    function open(Ledger storage ledger, address grant, bytes32 termsHash, address older) internal {
        ledger.head = bytes20(keccak256(abi.encodePacked(grant, termsHash)));
        ledger.status = Status.Active;
        ledger.older = older;
    }

    /// @notice Counts an allowed payment, folds it into the head and emits its receipt.
    /// @param usage With the payment included. The rules have bounded every value that is narrowed.
    function record(Ledger storage ledger, Payment calldata payment, Usage memory usage) internal {
        (address payee, uint96 amount) = (payment.payee, payment.amount);
        bytes20 head = bytes20(
            keccak256(
                abi.encodePacked(
                    ledger.head,
                    KIND_PAYMENT,
                    uint64(block.timestamp),
                    payee,
                    amount,
                    payment.ref,
                    address(0) // No attestor.
                )
            )
        );
        uint96 spent = ledger.spent + amount;
        uint32 count = ledger.count + 1;
        uint40 time = uint40(block.timestamp);
        (uint80 counts, uint96 firstAmount) = (uint80(usage.counts), uint96(usage.amounts[0]));

        (ledger.head, ledger.spent) = (head, spent);
        (ledger.count, ledger.lastPaidAt) = (count, time);
        (ledger.counts, ledger.firstAmount) = (counts, firstAmount);
        for (uint256 i = 1; i < usage.amountsInUse; ++i) {
            ledger.laterAmounts[i - 1] = uint96(usage.amounts[i]);
        }
        emit IGate.Receipt(payment.grant, payee, amount, payment.ref, time, count, spent, head);
    }

    /// @param place Among the limits that cap an amount.
    function usedAmount(Ledger storage ledger, uint256 place) internal view returns (uint256) {
        return place == 0 ? ledger.firstAmount : ledger.laterAmounts[place - 1];
    }

    function usedCount(uint256 counts, uint256 index) internal pure returns (uint256) {
        unchecked {
            return (counts >> (index * COUNT_BITS)) & ((1 << COUNT_BITS) - 1);
        }
    }

    function read(Ledger storage ledger, bytes memory terms)
        internal
        view
        returns (GrantState memory state)
    {
        state.terms = terms;
        state.status = ledger.status;
        state.head = ledger.head;
        state.spent = ledger.spent;
        state.count = ledger.count;
        state.lastPaidAt = ledger.lastPaidAt;
        state.revokedAt = ledger.revokedAt;
        state.asOf = block.timestamp;
        uint256 place;
        for (uint256 i; i < PackedTerms.MAX_LIMITS; ++i) {
            (,, uint256 maxAmount) = terms.limit(i);
            if (maxAmount != 0) state.usedAmounts[i] = usedAmount(ledger, place++);
            state.usedCounts[i] = usedCount(ledger.counts, i);
        }
    }
}
