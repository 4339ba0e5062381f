// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {NonceUsed} from "../interfaces/Errors.sol";
import {Payment} from "../interfaces/Types.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract NoncesTest is GateTest {
    /// The first that no run can hold.
    uint256 private constant WIDE = 1 << 56;

    address private grant;
    mapping(uint256 nonce => bool) private _used;

    function setUp() public override {
        super.setUp();
        grant = _create();
    }

    /// @dev Two processes of an agent count up from near each other or from afar, and now and then one
    /// skips ahead or falls back.
    function testEachNonceSettlesOnceInAnyOrder(uint256 seed) public {
        uint256[6] memory starts = [0, 4, 250, WIDE - 6, WIDE + 250, type(uint256).max - 6];
        uint256[2] memory next = [starts[uint8(seed) % 6], starts[uint8(seed >> 8) % 6]];
        uint256 turn;
        for (uint256 i; i < 24; ++i) {
            seed = uint256(keccak256(abi.encode(seed)));
            if (uint8(seed) % 4 == 0) turn ^= 1;
            unchecked {
                if (uint8(seed >> 8) % 4 == 0) next[turn] += (seed >> 16) % 8 - 5;
                _try(next[turn]++);
                _assertKnown(next[turn]);
                _assertKnown(next[turn ^ 1] - 1);
            }
        }
    }

    function testARunFillsItsWordAndGoesOnIntoTheNext() public {
        _try(513);
        for (uint256 nonce = 256; nonce < 516; ++nonce) {
            _try(nonce);
            _assertKnown(256);
        }
        for (uint256 nonce = 254; nonce < 518; ++nonce) {
            _try(nonce);
        }
        _assertPaid(grant, 264, 264);
    }

    function testARunStopsAtANonceThatWasUsedAheadOfIt() public {
        uint8[7] memory nonces = [4, 1, 2, 3, 4, 5, 4];
        for (uint256 i; i < nonces.length; ++i) {
            _try(nonces[i]);
        }
        _assertPaid(grant, 5, 5);
    }

    function testARunDoesNotEnterAWordThatItHasNotRead() public {
        uint16[5] memory nonces = [256, 254, 255, 256, 255];
        for (uint256 i; i < nonces.length; ++i) {
            _try(nonces[i]);
        }
        _assertPaid(grant, 3, 3);
    }

    function testAWideNonceSpillsIntoNothing() public {
        for (uint256 nonce = WIDE - 2; nonce < WIDE + 3; ++nonce) {
            _try(nonce);
            VM.assertEq(gate.stateOf(grant).lastPaidAt, MONDAY);
        }
        _try(type(uint256).max - 1);
        _try(WIDE - 1);
        _try(1);
        _assertPaid(grant, 7, 7);
        VM.assertEq(gate.stateOf(grant).lastPaidAt, MONDAY);
    }

    function testARunOutlastsEveryOtherChangeToTheCounters() public {
        _try(7);
        _try(8);
        VM.prank(owner);
        gate.setPaused(grant, true);
        VM.prank(owner);
        gate.setOwnerPaused(true);
        for (uint256 i; i < 8; ++i) {
            _create();
        }
        token.mint(grant, 1);
        VM.prank(owner);
        gate.revoke(grant);
        gate.sweepPocket(grant);

        _try(8);
        _assertKnown(9);
    }

    function testARunIsOneWordsAndOneGrantsAlone() public {
        _try(7);
        _try(8);
        _assertKnown(256 + 8);
        VM.assertFalse(gate.isNonceUsed(_create(), 8));
    }

    function testANonceInTurnWritesOnlyTheTotalsAndTheCounters() public {
        _try(7);
        VM.record();
        _try(8);
        (, bytes32[] memory writes) = VM.accesses(address(gate));
        VM.assertEq(writes.length, 2);
    }

    /// @dev It must settle if, and only if, it has not before.
    function _try(uint256 nonce) private {
        _assertKnown(nonce);
        Payment memory payment = _payment(grant, 1);
        payment.nonce = nonce;
        if (_used[nonce]) VM.expectRevert(_error(NonceUsed.selector, nonce));
        _pay(payment);
        _used[nonce] = true;
        _assertKnown(nonce);
    }

    function _assertKnown(uint256 nonce) private view {
        VM.assertEq(gate.isNonceUsed(grant, nonce), _used[nonce]);
    }
}
