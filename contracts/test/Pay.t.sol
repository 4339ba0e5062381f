// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {BadSignature, DeadlinePassed, NonceUsed} from "../interfaces/Errors.sol";
import {IGate} from "../interfaces/IGate.sol";
import {Limit, Payment, Terms} from "../interfaces/Types.sol";
import {Reasons} from "../libraries/Reasons.sol";
import {TestToken} from "./fixtures/TestToken.sol";
import {Formats} from "./helpers/Formats.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract PayTest is GateTest {
    address private grant;

    function setUp() public override {
        super.setUp();
        grant = _create();
    }

    function testPayMovesCountsAndRecordsExactlyWhatWasGated(
        uint256 amount,
        uint256 time,
        bytes32 ref
    ) public {
        _pay(grant, PRICE);
        time = _bound(time, MONDAY, END - 1);
        VM.warp(time);
        Payment memory payment = _payment(grant, _bound(amount, 1, MAX_PAYMENT));
        payment.ref = ref;
        uint96 spent = PRICE + payment.amount;
        bytes20 head = Formats.nextHead(
            gate.stateOf(grant).head, time, payee, payment.amount, ref, address(0)
        );

        VM.expectEmit(address(gate));
        emit IGate.Receipt(grant, payee, payment.amount, ref, address(0), 2, spent, head);
        _pay(payment);

        _assertPaid(grant, 2, spent);
        VM.assertEq(gate.stateOf(grant).head, head);
        VM.assertEq(gate.stateOf(grant).lastPaidAt, time);
        VM.assertEq(token.allowance(owner, address(gate)), FUNDS - spent);
    }

    function testAgentCannotSkipTheGateOrMoveMoreThanWasGated() public {
        _pay(grant, 1);

        address[3] memory spenders = [agent, grant, address(this)];
        for (uint256 i; i < spenders.length; ++i) {
            VM.expectRevert(TestToken.InsufficientAllowance.selector);
            VM.prank(spenders[i]);
            token.transferFrom(owner, payee, 1_000_000);
        }
        _assertPaid(grant, 1, 1);
    }

    function testAgentPaysWithoutASignature() public {
        VM.prank(agent);
        _pay(_payment(grant, PRICE), "");

        _assertPaid(grant, 1, PRICE);
    }

    function testStrangerOnSomeonesGrantMovesNoCounter(address caller) public {
        VM.assume(caller != agent);
        Payment memory payment = _payment(grant, PRICE);

        VM.expectRevert(BadSignature.selector);
        VM.prank(caller);
        _pay(payment, "");

        _assertPaid(grant, 0, 0);
        VM.assertFalse(gate.isNonceUsed(grant, payment.nonce));
    }

    function testStrangersGrantCannotSpendAnotherOwnersApproval() public {
        Terms memory terms = _terms();
        terms.owner = stranger;

        _assertDenied(_create(terms), PRICE, Reasons.APPROVAL_MISSING);
    }

    function testStartIsInclusiveAndEndIsExclusive(uint256 start, uint256 length) public {
        Terms memory terms = _terms();
        terms.start = uint64(_bound(start, MONDAY + 1, MONDAY + 3650 days));
        terms.end = terms.start + uint64(_bound(length, 1, 3650 days));
        grant = _create(terms);

        VM.warp(terms.start - 1);
        _assertDenied(grant, PRICE, Reasons.GRANT_NOT_STARTED);
        VM.warp(terms.start);
        _pay(grant, PRICE);
        VM.warp(terms.end - 1);
        _pay(grant, PRICE);
        VM.warp(terms.end);
        _assertDenied(grant, PRICE, Reasons.GRANT_EXPIRED);
        _assertPaid(grant, 2, 2 * PRICE);
    }

    function testMaxPaymentIsInclusive(uint256 maxPayment) public {
        Terms memory terms = _terms();
        terms.maxPayment = uint96(_bound(maxPayment, 1, BUDGET));
        grant = _create(terms);

        _assertDenied(grant, terms.maxPayment + 1, Reasons.SPENDING_PER_TX_EXCEEDED);
        _pay(grant, terms.maxPayment);
    }

    function testBudgetIsInclusive(uint256 budget, uint256 first) public {
        Terms memory terms = _terms();
        terms.budget = uint96(_bound(budget, 2, type(uint96).max));
        terms.maxPayment = type(uint96).max;
        first = _bound(first, 1, terms.budget - 1);
        grant = _create(terms);

        _pay(grant, first);
        _assertDenied(grant, terms.budget - first + 1, Reasons.BUDGET_EXCEEDED);
        _pay(grant, terms.budget - first);
        _assertDenied(grant, 1, Reasons.BUDGET_EXCEEDED);
        _assertPaid(grant, 2, terms.budget);
    }

    function testSixDecimals() public {
        _assertBudgetHoldsToTheSmallestUnit(6);
    }

    function testEighteenDecimals() public {
        _assertBudgetHoldsToTheSmallestUnit(18);
    }

    function testDeadlineIsExclusive(uint256 deadline) public {
        Payment memory payment = _payment(grant, PRICE);
        payment.deadline = uint64(_bound(deadline, MONDAY + 1, END - 1));

        VM.warp(payment.deadline);
        VM.expectRevert(_error(DeadlinePassed.selector, payment.deadline));
        _pay(payment);
        VM.warp(payment.deadline - 1);
        _pay(payment);
    }

    function testNonceSettlesOnceWhateverElseChanges(uint256 nonce) public {
        Payment memory payment = _payment(grant, PRICE);
        payment.nonce = nonce;
        _pay(payment);

        VM.expectRevert(_error(NonceUsed.selector, nonce));
        _pay(payment);
        (payment.amount, payment.ref) = (1, "another purchase");
        VM.expectRevert(_error(NonceUsed.selector, nonce));
        _pay(payment);
        VM.expectRevert(_error(NonceUsed.selector, nonce));
        VM.prank(agent);
        _pay(payment, "");
        _assertPaid(grant, 1, PRICE);
    }

    function testHighestNonceSettlesOnceAndLeavesTheOthers() public {
        uint256[4] memory nonces = [type(uint256).max, type(uint256).max - 1, 255, 0];
        for (uint256 i; i < nonces.length; ++i) {
            Payment memory payment = _payment(grant, PRICE);
            payment.nonce = nonces[i];
            _pay(payment);

            VM.expectRevert(_error(NonceUsed.selector, nonces[i]));
            _pay(payment);
        }
        _assertPaid(grant, 4, 4 * PRICE);
    }

    function testTransferThatFailsLeavesCountersAndNonce() public {
        Payment memory payment = _payment(grant, PRICE);
        bytes memory untouched = abi.encode(gate.stateOf(grant));
        _approve(PRICE - 1);

        _assertDenied(payment, new bytes32[](0), Reasons.APPROVAL_MISSING, 0);

        VM.assertEq(abi.encode(gate.stateOf(grant)), untouched);
        _approve(PRICE);
        _pay(payment);
        _assertPaid(grant, 1, PRICE);
    }

    /// @dev Starts with every check failing, and mends them one at a time.
    function testOrderOfChecks() public {
        Terms memory terms = _terms();
        (terms.start, terms.budget) = (MONDAY + 1, MAX_PAYMENT - 1);
        terms.payeeRoot = keccak256(abi.encode(payee));
        terms.limits = new Limit[](1);
        terms.limits[0] = Limit({window: 1 days, maxCount: 0, maxAmount: PRICE});
        grant = _create(terms);
        _approve(0);
        VM.prank(owner);
        token.transfer(stranger, FUNDS - 1);
        VM.prank(owner);
        gate.setPaused(grant, true);

        VM.warp(END);
        _assertDeniedTo(owner, 0, Reasons.GRANT_EXPIRED);
        VM.warp(MONDAY);
        _assertDeniedTo(owner, 0, Reasons.KILL_SWITCH_ENGAGED);
        VM.prank(owner);
        gate.setPaused(grant, false);
        _assertDeniedTo(owner, 0, Reasons.GRANT_NOT_STARTED);
        VM.warp(terms.start);
        _assertDeniedTo(owner, 0, Reasons.ZERO_AMOUNT);
        _assertDeniedTo(owner, MAX_PAYMENT + 1, Reasons.INVALID_PAYEE);
        _assertDeniedTo(grant, MAX_PAYMENT + 1, Reasons.INVALID_PAYEE);
        _assertDeniedTo(address(0), MAX_PAYMENT + 1, Reasons.INVALID_PAYEE);
        _assertDeniedTo(stranger, MAX_PAYMENT + 1, Reasons.PAYEE_NOT_LISTED);
        _assertDeniedTo(payee, MAX_PAYMENT + 1, Reasons.SPENDING_PER_TX_EXCEEDED);
        _assertDeniedTo(payee, MAX_PAYMENT, Reasons.BUDGET_EXCEEDED);
        _assertDeniedTo(payee, PRICE + 1, Reasons.SPENDING_DAILY_EXCEEDED);
        _assertDeniedTo(payee, PRICE, Reasons.APPROVAL_MISSING);
        _approve(PRICE);
        _assertDeniedTo(payee, 2, Reasons.INSUFFICIENT_FUNDS);
        _pay(grant, 1);
    }

    function _assertDeniedTo(address to, uint256 amount, uint8 reason) private {
        Payment memory payment = _payment(grant, amount);
        payment.payee = to;
        _assertDenied(payment, new bytes32[](0), reason, 0);
    }

    function _assertBudgetHoldsToTheSmallestUnit(uint8 decimals) private {
        _useToken(new TestToken(decimals));
        Terms memory terms = _terms();
        terms.budget = uint96(1_000_000 * 10 ** decimals);
        terms.maxPayment = terms.budget;
        grant = _create(terms);

        _pay(grant, terms.budget - 1);
        _assertDenied(grant, 2, Reasons.BUDGET_EXCEEDED);
        _pay(grant, 1);
        _assertPaid(grant, 2, terms.budget);
    }
}
