// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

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

    /// @notice When the current window began.
    function windowStart(PackedLimit self) internal view returns (uint256) {
        unchecked {
            return block.timestamp - (block.timestamp - FIRST_WINDOW) % window(self);
        }
    }
}
