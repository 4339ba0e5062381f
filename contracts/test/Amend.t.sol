// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {
    AlreadyRevoked,
    BadSignature,
    GrantExists,
    InvalidTerms,
    NoSuchGrant,
    NotAuthorized
} from "../interfaces/Errors.sol";
import {Payment, Status, Terms} from "../interfaces/Types.sol";
import {Reasons} from "../libraries/Reasons.sol";
import {Formats} from "./helpers/Formats.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract AmendTest is GateTest {
    address private old;

    function setUp() public override {
        super.setUp();
        old = _create();
    }

    function testAmendRevokesTheOldGrantAndCountsTheNewFromZero(uint256 spent, uint256 budget)
        public
    {
        spent = _bound(spent, 1, MAX_PAYMENT);
        budget = _bound(budget, 1, MAX_PAYMENT);
        _pay(old, spent);
        Terms memory terms = _terms();
        terms.budget = uint96(budget);

        address grant = _amend(terms);

        _assertDenied(old, 1, Reasons.GRANT_REVOKED);
        _assertCounters(old, 1, spent);
        _assertCounters(grant, 0, 0);
        VM.assertEq(gate.stateOf(grant).head, Formats.firstHead(grant, terms));
        _pay(grant, budget);
        _assertDenied(grant, 1, Reasons.BUDGET_EXCEEDED);
    }

    function testPaymentSignedForTheOldGrantDoesNotCarryOver() public {
        Payment memory payment = _payment(old, PRICE);
        bytes memory signature = _sign(payment);
        address grant = _amend(_terms());

        VM.expectRevert(_denied(Reasons.GRANT_REVOKED, 0));
        _pay(payment, signature);
        payment.grant = grant;
        VM.expectRevert(BadSignature.selector);
        _pay(payment, signature);
    }

    function testInvalidTermsLeaveTheOldGrantStanding() public {
        Terms memory terms = _terms();
        terms.budget = 0;

        VM.expectRevert(InvalidTerms.selector);
        _amend(terms);
        _assertStatus(old, Status.Active);
    }

    function testAmendingToTheSameTermsCannotResetCounters() public {
        Terms memory terms = _terms();
        old = _create(terms);
        _pay(old, PRICE);

        VM.expectRevert(_error(GrantExists.selector, old));
        _amend(terms);
        _assertPaid(old, 1, PRICE);
    }

    function testOneGrantCannotBeAmendedIntoTwo() public {
        _amend(_terms());

        VM.expectRevert(_error(AlreadyRevoked.selector, old));
        _amend(_terms());
    }

    function testAgentGuardianAndStrangerCannotAmend() public {
        address[3] memory callers = [agent, guardian, stranger];
        for (uint256 i; i < callers.length; ++i) {
            // Terms that the caller could create, so that only the old grant stands in the way.
            Terms memory terms = _terms();
            (terms.owner, terms.agent) = (callers[i], payee);

            VM.expectRevert(_error(NotAuthorized.selector, callers[i]));
            VM.prank(callers[i]);
            gate.amend(old, terms);
        }
    }

    function testAmendCannotCreateAnotherOwnersGrant() public {
        Terms memory terms = _terms();
        terms.owner = stranger;

        VM.expectRevert(_error(NotAuthorized.selector, owner));
        _amend(terms);
    }

    function testAmendNeedsARealGrant() public {
        old = address(0);

        VM.expectRevert(_error(NoSuchGrant.selector, old));
        _amend(_terms());
    }

    function testExpiredGrantCanBeAmended() public {
        VM.warp(END);
        Terms memory terms = _terms();
        terms.end = END + 1;

        _pay(_amend(terms), PRICE);
        _assertStatus(old, Status.Revoked);
    }

    function _amend(Terms memory terms) private returns (address) {
        VM.prank(owner);
        return gate.amend(old, terms);
    }
}
