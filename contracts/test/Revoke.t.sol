// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {AlreadyRevoked, BadSignature, GrantExists, NotAuthorized} from "../interfaces/Errors.sol";
import {IGate} from "../interfaces/IGate.sol";
import {GrantState, Payment, Status, Terms} from "../interfaces/Types.sol";
import {Reasons} from "../libraries/Reasons.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract RevokeTest is GateTest {
    address private grant;

    function setUp() public override {
        super.setUp();
        grant = _create();
    }

    function testOwnerOrAgentRevokesItselfOrRelayed(bool byAgent, bool relayed, uint256 time)
        public
    {
        uint256 key = byAgent ? AGENT_KEY : OWNER_KEY;
        _pay(grant, PRICE);
        VM.warp(_bound(time, MONDAY, END + 30 days));
        GrantState memory expected = gate.stateOf(grant);
        (expected.status, expected.revokedAt) = (Status.Revoked, uint40(block.timestamp));

        VM.expectEmit(address(gate));
        emit IGate.Revoked(grant, VM.addr(key));
        if (relayed) _revokeSigned(key);
        else _revoke(VM.addr(key));

        VM.assertEq(abi.encode(gate.stateOf(grant)), abi.encode(expected));
        _assertDenied(grant, PRICE, Reasons.GRANT_REVOKED);
    }

    function testPausedGrantCanBeRevoked() public {
        VM.prank(guardian);
        gate.setPaused(grant, true);
        VM.prank(owner);
        gate.setOwnerPaused(true);

        _revoke(agent);
        _assertDenied(grant, PRICE, Reasons.GRANT_REVOKED);
    }

    function testRevokedGrantCannotBePausedOrResumed(bool paused) public {
        _revoke(agent);

        VM.expectRevert(_error(AlreadyRevoked.selector, grant));
        VM.prank(owner);
        gate.setPaused(grant, paused);
    }

    function testRevokingAgainCannotMoveTheTimeOfRevocation() public {
        _revokeSigned(AGENT_KEY);
        VM.warp(MONDAY + 1);

        VM.expectRevert(_error(AlreadyRevoked.selector, grant));
        _revokeSigned(AGENT_KEY);
        VM.expectRevert(_error(AlreadyRevoked.selector, grant));
        _revoke(owner);
        VM.assertEq(gate.stateOf(grant).revokedAt, MONDAY);
    }

    function testRevokeAndRecreateInOneBlockLeavesOldPaymentsDead() public {
        Terms memory terms = _terms();
        grant = _create(terms);
        Payment memory payment = _payment(grant, PRICE);
        bytes memory signature = _sign(payment);
        _revoke(owner);

        VM.expectRevert(_error(GrantExists.selector, grant));
        _create(terms);
        ++terms.salt;
        address recreated = _create(terms);

        VM.expectRevert(_denied(Reasons.GRANT_REVOKED, 0));
        _pay(payment, signature);
        payment.grant = recreated;
        VM.expectRevert(BadSignature.selector);
        _pay(payment, signature);
        _assertPaid(recreated, 0, 0);
    }

    function testStrangerCannotRevoke(address caller) public {
        VM.assume(caller != owner && caller != agent);

        VM.expectRevert(_error(NotAuthorized.selector, caller));
        _revoke(caller);
    }

    function testGuardianCannotRevokeItselfOrRelayed() public {
        VM.expectRevert(_error(NotAuthorized.selector, guardian));
        _revoke(guardian);
        VM.expectRevert(_error(NotAuthorized.selector, guardian));
        _revokeSigned(GUARDIAN_KEY);
    }

    function testStrangerCannotSignARevocationInTheOwnersName() public {
        VM.expectRevert(BadSignature.selector);
        gate.revokeSigned(grant, owner, _sign(STRANGER_KEY, _revocationDigest(grant)));
    }

    function testSignedRevocationServesOnlyItsOwnGrant() public {
        address other = _create();

        VM.expectRevert(BadSignature.selector);
        gate.revokeSigned(other, owner, _sign(OWNER_KEY, _revocationDigest(grant)));
    }

    function _revoke(address by) private {
        VM.prank(by);
        gate.revoke(grant);
    }

    function _revokeSigned(uint256 key) private {
        gate.revokeSigned(grant, VM.addr(key), _sign(key, _revocationDigest(grant)));
    }
}
