// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Status} from "../interfaces/Types.sol";
import {Run} from "./Nonces.sol";

/// @notice The word that a payment reads once and writes once. Solidity's own packing would load
/// and store it anew for each field. From its lowest bit:
///
///     first amount  96   the use of the first limit that caps an amount
///     first count   20   the use of the first limit that caps a count
///     run           64   see `Nonces`
///     last paid at  40
///     status         2
///     asks owner     1   see `Owner`
///     is plain       1   whether the terms have no conditions, and so a known length
///     count         32   highest, so that its overflow is the word's
type Counters is uint256;

using CountersLib for Counters global;

library CountersLib {
    uint256 private constant FIRST_COUNT = 96;
    uint256 private constant FIRST_COUNT_MASK = 0xfffff;
    uint256 private constant RUN = 116;
    uint256 private constant LAST_PAID_AT = 180;
    uint256 private constant STATUS = 220;
    uint256 private constant STATUS_MASK = 3;
    uint256 private constant ASKS_OWNER = 222;
    uint256 private constant IS_PLAIN = 223;
    uint256 private constant COUNT = 224;

    function initial(bool plain) internal pure returns (Counters) {
        return Counters.wrap(plain ? 1 << IS_PLAIN : 0).withStatus(Status.Active);
    }

    function firstAmount(Counters self) internal pure returns (uint256) {
        return uint96(Counters.unwrap(self));
    }

    function firstCount(Counters self) internal pure returns (uint256) {
        return (Counters.unwrap(self) >> FIRST_COUNT) & FIRST_COUNT_MASK;
    }

    function run(Counters self) internal pure returns (Run) {
        return Run.wrap(uint64(Counters.unwrap(self) >> RUN));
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

    function isPlain(Counters self) internal pure returns (bool) {
        return Counters.unwrap(self) & (1 << IS_PLAIN) != 0;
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
    /// @param usage The first amount, or'ed with the `countField` of the first count.
    function afterPayment(Counters self, uint256 usage, Run next) internal view returns (Counters) {
        uint256 kept = (Counters.unwrap(self) >> STATUS) << STATUS;
        uint256 written = (block.timestamp << LAST_PAID_AT) | (Run.unwrap(next) << RUN) | usage;
        return Counters.wrap((kept + (1 << COUNT)) | written);
    }

    function afterSweep(Counters self) internal pure returns (Counters) {
        return Counters.wrap(Counters.unwrap(self) + (1 << COUNT));
    }

    function countField(uint256 used) internal pure returns (uint256) {
        return used << FIRST_COUNT;
    }
}
