// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {NotAuthorized} from "../interfaces/Errors.sol";
import {IGate} from "../interfaces/IGate.sol";
import {Limit, Payment, Status, Terms} from "../interfaces/Types.sol";
import {Reasons} from "../libraries/Reasons.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract PauseTest is GateTest {
    address private grant;

    function setUp() public override {
        super.setUp();
        grant = _create();
    }

    function testOwnerOrGuardianPausesOneGrantUntilTheOwnerResumes(bool byGuardian) public {
        address by = byGuardian ? guardian : owner;
        Payment memory payment = _payment(grant, PRICE);

        VM.expectEmit(address(gate));
        emit IGate.PauseSet(grant, by, true);
        _setPaused(by, true);
        _assertStatus(grant, Status.Paused);
        _assertDenied(payment, new bytes32[](0), Reasons.KILL_SWITCH_ENGAGED, 0);
        _pay(_create(), PRICE);

        VM.expectEmit(address(gate));
        emit IGate.PauseSet(grant, owner, false);
        _setPaused(owner, false);
        _pay(payment);
        _assertCounters(grant, 1, PRICE);
    }

    function testGuardianCannotResume() public {
        _setPaused(guardian, true);

        VM.expectRevert(_error(NotAuthorized.selector, guardian));
        _setPaused(guardian, false);
    }

    function testAgentCannotPauseOrResume(bool paused) public {
        VM.expectRevert(_error(NotAuthorized.selector, agent));
        _setPaused(agent, paused);
    }

    function testStrangerCannotPauseOrResume(address caller, bool paused) public {
        VM.assume(caller != owner && caller != guardian);

        VM.expectRevert(_error(NotAuthorized.selector, caller));
        _setPaused(caller, paused);
    }

    function testPausingTwiceDoesNotResume() public {
        _setPaused(guardian, true);
        _setPaused(guardian, true);

        _assertStatus(grant, Status.Paused);
    }

    function testResumingRefillsNoLimit() public {
        Terms memory terms = _terms();
        terms.limits = new Limit[](1);
        terms.limits[0] = Limit({window: 1 days, maxCount: 1, maxAmount: PRICE});
        grant = _create(terms);
        _pay(grant, PRICE);
        bytes memory state = abi.encode(gate.stateOf(grant));

        _setPaused(owner, true);
        _setPaused(owner, false);

        VM.assertEq(abi.encode(gate.stateOf(grant)), state);
        _assertDenied(grant, 1, Reasons.SPENDING_DAILY_EXCEEDED);
    }

    function testOwnerPauseStopsAllGrantsAndLaterOnes() public {
        VM.expectEmit(address(gate));
        emit IGate.OwnerPauseSet(owner, true);
        _setOwnerPaused(owner, true);
        address later = _create();

        VM.assertTrue(gate.stateOf(later).ownerPaused);
        _assertDenied(grant, PRICE, Reasons.KILL_SWITCH_ENGAGED);
        _assertDenied(later, PRICE, Reasons.KILL_SWITCH_ENGAGED);

        _setOwnerPaused(owner, false);
        VM.assertFalse(gate.stateOf(later).ownerPaused);
        _pay(grant, PRICE);
        _pay(later, PRICE);
    }

    /// The newest grants learn of an owner's pause in another way than the older ones.
    /// forge-config: default.fuzz.runs = 32
    function testOwnerPauseHoldsEveryGrantWhateverItsAge(uint256 steps) public {
        address[] memory grants = new address[](24);
        grants[0] = grant;
        bool paused;
        for (uint256 count = 1; count < grants.length; ++count) {
            grants[count] = _create();
            if ((steps >> count) & 1 == 1) _setOwnerPaused(owner, paused = !paused);

            for (uint256 i; i <= count; ++i) {
                (uint8 reason,) = gate.check(grants[i], payee, 1, new bytes32[](0), address(0));
                VM.assertEq(reason, paused ? Reasons.KILL_SWITCH_ENGAGED : Reasons.ALLOW);
            }
            // A payment rewrites the word that holds the flag.
            if (!paused) _pay(grants[steps % count], 1);
            else _assertDenied(grants[steps % count], 1, Reasons.KILL_SWITCH_ENGAGED);
        }
    }

    function testNeitherPauseLiftsTheOther() public {
        _setPaused(guardian, true);
        _setOwnerPaused(owner, true);

        _setOwnerPaused(owner, false);
        _assertDenied(grant, PRICE, Reasons.KILL_SWITCH_ENGAGED);

        _setOwnerPaused(owner, true);
        _setPaused(owner, false);
        _assertDenied(grant, PRICE, Reasons.KILL_SWITCH_ENGAGED);
    }

    function testStrangersOwnerPauseTouchesOnlyItsOwnGrants(address caller) public {
        VM.assume(caller != owner);

        _setOwnerPaused(caller, true);
        _pay(grant, PRICE);

        _setOwnerPaused(owner, true);
        _setOwnerPaused(caller, false);
        _assertDenied(grant, PRICE, Reasons.KILL_SWITCH_ENGAGED);
    }

    function _setPaused(address by, bool paused) private {
        VM.prank(by);
        gate.setPaused(grant, paused);
    }

    function _setOwnerPaused(address by, bool paused) private {
        VM.prank(by);
        gate.setOwnerPaused(paused);
    }
}
