// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Status} from "../interfaces/Types.sol";

/// @notice The word that a payment reads once and writes once. Solidity's own packing would load
/// and store it anew for each field. From its lowest bit:
///
///     first amount  96   the use of the first limit that caps an amount
///     counts        80   the use of each limit's count, 20 bits each
///     last paid at  40
///     status         4
///     asks owner     4   see `Owner`
///     count         32   highest, so that its overflow is the word's
type Counters is uint256;

using CountersLib for Counters global;

library CountersLib {
    uint256 private constant COUNTS = 96;
    uint256 private constant COUNT_BITS = 20;
    uint256 private constant COUNT_MASK = 0xfffff;
    uint256 private constant LAST_PAID_AT = 176;
    uint256 private constant STATUS = 216;
    uint256 private constant STATUS_MASK = 0xf;
    uint256 private constant ASKS_OWNER = 220;
    uint256 private constant COUNT = 224;

    function firstAmount(Counters self) internal pure returns (uint256) {
        return uint96(Counters.unwrap(self));
    }

    function usedCount(Counters self, uint256 limit) internal pure returns (uint256) {
        unchecked {
            return (Counters.unwrap(self) >> (COUNTS + limit * COUNT_BITS)) & COUNT_MASK;
        }
    }

    function lastPaidAt(Counters self) internal pure returns (uint40) {
        return uint40(Counters.unwrap(self) >> LAST_PAID_AT);
    }

    function status(Counters self) internal pure returns (Status) {
        return Status((Counters.unwrap(self) >> STATUS) & STATUS_MASK);
    }

    function hasStatus(Counters self, Status wanted) internal pure returns (bool) {
        return (Counters.unwrap(self) >> STATUS) & STATUS_MASK == uint256(wanted);
    }

    function asksOwner(Counters self) internal pure returns (bool) {
        return Counters.unwrap(self) & (1 << ASKS_OWNER) != 0;
    }

    function count(Counters self) internal pure returns (uint32) {
        return uint32(Counters.unwrap(self) >> COUNT);
    }

    function withStatus(Counters self, Status next) internal pure returns (Counters) {
        uint256 others = Counters.unwrap(self) & ~(STATUS_MASK << STATUS);
        return Counters.wrap(others | (uint256(next) << STATUS));
    }

    function withAsksOwner(Counters self, bool asks) internal pure returns (Counters) {
        uint256 others = Counters.unwrap(self) & ~(1 << ASKS_OWNER);
        return Counters.wrap(asks ? others | (1 << ASKS_OWNER) : others);
    }

    /// @notice One more payment, made now.
    /// @param usage The first amount, or'ed with each `countField`.
    function afterPayment(Counters self, uint256 usage) internal view returns (Counters) {
        uint256 kept = (Counters.unwrap(self) >> STATUS) << STATUS;
        return Counters.wrap((kept + (1 << COUNT)) | (block.timestamp << LAST_PAID_AT) | usage);
    }

    function afterSweep(Counters self) internal pure returns (Counters) {
        return Counters.wrap(Counters.unwrap(self) + (1 << COUNT));
    }

    function countField(uint256 limit, uint256 used) internal pure returns (uint256) {
        unchecked {
            return used << (COUNTS + limit * COUNT_BITS);
        }
    }
}
