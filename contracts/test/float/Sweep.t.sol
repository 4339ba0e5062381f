// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {NoSuchGrant, NotEnoughGas, Reentered, StillAlive} from "../../interfaces/Errors.sol";
import {IGate} from "../../interfaces/IGate.sol";
import {GrantState, Status, Terms} from "../../interfaces/Types.sol";
import {ClingingToken} from "../fixtures/ClingingToken.sol";
import {FloatTest} from "../helpers/FloatTest.sol";
import {Formats} from "../helpers/Formats.sol";
import {VM} from "../helpers/Vm.sol";

contract SweepTest is FloatTest {
    /// Enough for any way to revoke, so that a token cannot have taken much of it.
    uint256 private constant GAS = 800_000;

    ClingingToken private clinging;
    address private grant;

    function setUp() public override {
        super.setUp();
        clinging = new ClingingToken();
        _useToken(clinging);
        grant = _filled(_floatTerms());
    }

    function testRevokingSweepsIntoTheHeadAsKindThree(uint8 way, uint64 donated, uint16 delay)
        public
    {
        token.mint(grant, donated);
        VM.warp(MONDAY + delay);
        uint96 held = FLOAT + donated;
        GrantState memory expected = gate.stateOf(grant);
        (expected.status, expected.revokedAt) = (Status.Revoked, uint40(block.timestamp));
        expected.head = Formats.nextHead(expected.head, 3, block.timestamp, owner, held, 0, NOBODY);
        expected.count = 2;

        VM.expectEmit(address(gate));
        emit IGate.Receipt(grant, owner, held, 0, NOBODY, 2, FLOAT, expected.head);
        _revoke(way);

        VM.assertEq(abi.encode(gate.stateOf(grant)), abi.encode(expected));
        VM.assertEq(token.balanceOf(owner), FUNDS + donated);
        _assertHeld(grant, 0);
    }

    function testSweepThatFailsLeavesTheRevocationAndCanBeRepeated(uint8 way, uint8 fault) public {
        clinging.misbehave(
            ClingingToken.Fault(
                _bound(
                    fault, uint8(ClingingToken.Fault.Revert), uint8(ClingingToken.Fault.HugeRevert)
                )
            )
        );
        bytes20 head = gate.stateOf(grant).head;
        _revoke(way);
        VM.assertEq(gate.stateOf(grant).head, head);
        _assertSwept(0, FLOAT);

        clinging.misbehave(ClingingToken.Fault.None);
        gate.sweepPocket(grant);
        _assertSwept(1, 0);
    }

    function testHugeAnswerDoesNotBlockTheSweep(uint8 way) public {
        clinging.misbehave(ClingingToken.Fault.HugeTrue);
        _revoke(way);
        _assertSwept(1, 0);
    }

    function testUnreadableBalanceDoesNotBlockTheRevocation(uint8 way) public {
        VM.mockCallRevert(address(token), abi.encodeCall(token.balanceOf, (grant)), "");
        _revoke(way);
        _assertCounters(grant, 1, FLOAT);
    }

    function testTokenCanNeitherSweepNorPayDuringASweep(uint8 way, bool pays) public {
        bytes memory payment = _payCall(_payment(_create(), PRICE));
        clinging.reenter(address(gate), pays ? payment : abi.encodeCall(IGate.sweepPocket, (grant)));
        _revoke(way);
        VM.assertEq(clinging.refusal(), Reentered.selector);
        _assertSwept(1, 0);
    }

    function testTooLittleGasFailsTheRevocationRatherThanSkipTheSweep(uint256 seed) public {
        VM.prank(owner);
        try gate.revoke{gas: _bound(seed, 100_000, 300_000)}(grant) {
            _assertSwept(1, 0);
        } catch (bytes memory cause) {
            VM.assertEq(cause, _error(NotEnoughGas.selector, uint256(0)));
            _assertStatus(grant, Status.Active);
        }
    }

    function testOnlyAGrantWithAFloatNeedsGasForASweep() public {
        address plain = _create();
        VM.prank(owner);
        gate.revoke{gas: 200_000}(plain);

        VM.expectRevert(_error(NotEnoughGas.selector, uint256(0)));
        VM.prank(owner);
        gate.revoke{gas: 200_000}(grant);
    }

    function testAnyoneSweepsFromTheEndOnButNotBefore(bool paused) public {
        VM.prank(owner);
        gate.setPaused(grant, paused);
        VM.warp(END - 1);
        VM.expectRevert(_error(StillAlive.selector, grant));
        VM.prank(owner);
        gate.sweepPocket(grant);

        VM.warp(END);
        VM.prank(stranger);
        gate.sweepPocket(grant);
        _assertSwept(1, 0);
        VM.assertEq(token.balanceOf(owner), FUNDS);
    }

    function testRepeatedSweepRecordsOnlyWhatArrivedSince() public {
        _revoke(0);
        gate.sweepPocket(grant);
        _assertSwept(1, 0);

        token.mint(grant, 1);
        gate.sweepPocket(grant);
        _assertSwept(2, 0);
    }

    function testMoreThanAReceiptHoldsIsSweptInParts(uint256 seed) public {
        uint256 rest = _bound(seed, 1, type(uint96).max);
        token.mint(grant, type(uint96).max + rest - FLOAT);
        _revoke(0);
        _assertSwept(1, rest);

        gate.sweepPocket(grant);
        _assertSwept(2, 0);
    }

    function testOnlyAGrantIsSwept() public {
        VM.expectRevert(_error(NoSuchGrant.selector, stranger));
        gate.sweepPocket(stranger);
    }

    function _revoke(uint8 way) private {
        Terms memory next = _floatTerms();
        bytes memory signature = _sign(AGENT_KEY, _revocationDigest(grant));
        VM.prank(way % 3 == 1 ? stranger : owner);
        if (way % 3 == 0) gate.revoke{gas: GAS}(grant);
        if (way % 3 == 1) gate.revokeSigned{gas: GAS}(grant, agent, signature);
        if (way % 3 == 2) gate.amend{gas: GAS}(grant, next);
        _assertStatus(grant, Status.Revoked);
    }

    /// @dev The top-up is the first receipt, and all that is ever spent.
    function _assertSwept(uint256 sweeps, uint256 left) private view {
        _assertCounters(grant, 1 + sweeps, FLOAT);
        _assertHeld(grant, left);
    }
}
