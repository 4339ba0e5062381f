// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {NonceUsed} from "../interfaces/Errors.sol";

/// @notice Consecutive used nonces that the bitmap does not hold yet: the last of them in 56 bits,
/// and how many they are in the low 8. It lives in the counters, which a payment writes anyway.
/// @dev The nonces of a run share a word of the bitmap, and that word holds none above the run. So
/// the next nonce in the word is known to be unused without a read.
type Run is uint256;

/// @notice A grant's used nonces: a bitmap, and the run. Any nonce can be used once, in any order.
library Nonces {
    uint256 private constant HIGHEST_IN_RUN = type(uint56).max;
    /// Empty, and at the end of a word, so that no nonce continues it.
    Run private constant CLOSED = Run.wrap(0xff00);

    /// @notice Reverts if the nonce is used.
    /// @return The run to store in place of `run`.
    function use(mapping(uint256 => uint256) storage words, Run run, uint256 nonce)
        internal
        returns (Run)
    {
        unchecked {
            // Adds one to both fields. Neither carries, because the nonce does not start a word.
            if (nonce == _last(run) + 1) {
                if (uint8(nonce) != 0) return Run.wrap(Run.unwrap(run) + 0x101);
            }
        }
        return _useOutOfTurn(words, run, nonce);
    }

    function isUsed(mapping(uint256 => uint256) storage words, Run run, uint256 nonce)
        internal
        view
        returns (bool)
    {
        uint256 word = words[nonce >> 8];
        if (nonce >> 8 == _last(run) >> 8) word |= _bits(run);
        return word & _bit(nonce) != 0;
    }

    /// @dev Moves the run to the bitmap, and starts an empty one at the nonce if it can.
    function _useOutOfTurn(mapping(uint256 => uint256) storage words, Run run, uint256 nonce)
        private
        returns (Run)
    {
        if (_length(run) != 0) words[_last(run) >> 8] |= _bits(run);
        uint256 word = words[nonce >> 8];
        require(word & _bit(nonce) == 0, NonceUsed(nonce));
        words[nonce >> 8] = word | _bit(nonce);

        if (word > _bit(nonce) || nonce > HIGHEST_IN_RUN) return CLOSED;
        return Run.wrap(nonce << 8);
    }

    /// @dev The run's nonces, as its word would hold them.
    function _bits(Run run) private pure returns (uint256) {
        return ((1 << _length(run)) - 1) << (_last(run) % 256 + 1 - _length(run));
    }

    function _bit(uint256 nonce) private pure returns (uint256) {
        return 1 << uint8(nonce);
    }

    function _last(Run run) private pure returns (uint256) {
        return Run.unwrap(run) >> 8;
    }

    function _length(Run run) private pure returns (uint256) {
        return uint8(Run.unwrap(run));
    }
}
