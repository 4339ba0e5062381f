// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IGrant} from "../../interfaces/IGrant.sol";
import {Limit, Terms} from "../../interfaces/Types.sol";
import {FloatTest} from "../helpers/FloatTest.sol";
import {VM} from "../helpers/Vm.sol";

contract SlotsTest is FloatTest {
    uint256 private constant GRACE = 30;

    function testOnlySlotsBelowTheFirstCountLimitAreAccepted(uint256 seed) public {
        uint256 slots = _bound(seed, 1, 999_999);
        address grant = _counted(60, slots);

        VM.assertTrue(_allowsSlot(grant, MONDAY, 0));
        VM.assertTrue(_allowsSlot(grant, MONDAY, slots - 1));
        VM.assertFalse(_allowsSlot(grant, MONDAY, slots));
        VM.assertFalse(_allowsSlot(grant, MONDAY, 1 << 127));
    }

    function testSlotLastsItsWindowAndAGraceNoLongerThanAWindow(uint256 seed) public {
        uint256 window = _bound(seed, 1, 3 * GRACE);
        address grant = _counted(window, 1);
        uint256 start = _nextStart(window);
        uint256 closing = start + window + (window < GRACE ? window : GRACE);

        uint256[5] memory times = [start - 1, start, start + window, closing - 1, closing];
        for (uint256 i; i < times.length; ++i) {
            VM.warp(times[i]);
            VM.assertEq(_allowsSlot(grant, start, 0), i != 0 && i != 4);
        }
    }

    function testStartThatBeginsNoWindowIsRefused(uint256 seed) public {
        address grant = _counted(60, 1);
        uint256 start = _bound(seed, MONDAY - 120, MONDAY + 120);
        VM.assertEq(_allowsSlot(grant, start, 0), start == MONDAY || start == MONDAY - 60);
        VM.assertFalse(_allowsSlot(grant, type(uint128).max, 0));
    }

    function testUnusedNonceGivesEachSlotOnceAWindow(uint256 seed, uint8 count, uint8 length)
        public
    {
        (uint256 slots, uint256 window) = (_bound(count, 1, 4), _bound(length, 1, 3 * GRACE));
        address grant = _counted(window, slots);
        uint256 start = _nextStart(window);
        VM.warp(start);

        for (uint256 i; i < slots; ++i) {
            (bytes32 unused, uint256 closing) = IGrant(grant).unusedNonce(seed);
            VM.assertEq(closing, start + window + (window < GRACE ? window : GRACE));
            _buy(grant, _purchase(1, unused));
        }
        (bytes32 nonce, uint256 validBefore) = IGrant(grant).unusedNonce(seed);
        VM.assertEq(validBefore, 0);

        VM.warp(start + window);
        (nonce,) = IGrant(grant).unusedNonce(seed);
        VM.assertEq(nonce, _slot(start + window, seed % slots));
    }

    function testWithoutACountLimitTheSeedIsTheNonce(uint256 seed) public {
        address grant = _filled(_floatTerms());
        (bytes32 nonce, uint256 validBefore) = IGrant(grant).unusedNonce(seed);
        VM.assertEq(nonce, bytes32(seed));
        VM.assertEq(validBefore, END);
    }

    /// @dev The count limit lies between two others, which the pocket must pass over.
    function _counted(uint256 window, uint256 slots) private returns (address) {
        Terms memory terms = _floatTerms();
        terms.limits = new Limit[](3);
        terms.limits[0] = Limit(1 days, 0, BUDGET);
        terms.limits[1] = Limit(uint32(window), uint32(slots), 0);
        terms.limits[2] = Limit(1 weeks, 1_000_000, 0);
        return _filled(terms);
    }

    function _allowsSlot(address grant, uint256 start, uint256 slot) private view returns (bool) {
        return _allows(grant, _purchase(PRICE, _slot(start, slot)));
    }

    /// @dev Windows are counted from the first Monday of 1970.
    function _nextStart(uint256 window) private pure returns (uint256) {
        return MONDAY - (MONDAY - 4 days) % window + window;
    }

    function _slot(uint256 start, uint256 slot) private pure returns (bytes32) {
        return bytes32(start << 128 | slot);
    }
}
