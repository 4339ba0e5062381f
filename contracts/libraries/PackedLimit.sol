// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {FixedPointMathLib} from "solady/utils/FixedPointMathLib.sol";

/// @notice A word that starts with one limit of the packed terms.
type PackedLimit is uint256;

using PackedLimitLib for PackedLimit global;

library PackedLimitLib {
    /// Monday 1970-01-05 00:00 UTC. Counted from here, days and weeks match the calendar.
    uint256 private constant FIRST_WINDOW = 4 days;

    function window(PackedLimit self) internal pure returns (uint256) {
        return PackedLimit.unwrap(self) >> 224;
    }

    function maxCount(PackedLimit self) internal pure returns (uint256) {
        return uint32(PackedLimit.unwrap(self) >> 192);
    }

    function maxAmount(PackedLimit self) internal pure returns (uint256) {
        return uint96(PackedLimit.unwrap(self) >> 96);
    }

    /// @notice Whether the next place is used, since the word also holds that one's window. It
    /// means nothing for the last place.
    function isFollowed(PackedLimit self) internal pure returns (bool) {
        return uint32(PackedLimit.unwrap(self) >> 64) != 0;
    }

    /// @notice When the current window began. For an unused place, now.
    function windowStart(PackedLimit self) internal view returns (uint256) {
        unchecked {
            return block.timestamp
                - FixedPointMathLib.rawMod(block.timestamp - FIRST_WINDOW, window(self));
        }
    }
}
