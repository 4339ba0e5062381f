// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IGate} from "../../interfaces/IGate.sol";
import {Limit, Payment, Terms, Unrated} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {FloatTest} from "../helpers/FloatTest.sol";
import {Formats} from "../helpers/Formats.sol";
import {VM} from "../helpers/Vm.sol";

contract TopUpTest is FloatTest {
    function testTopUpIsSpentAndEntersTheHeadAsKindOne(uint256 seed, bytes32 ref) public {
        Terms memory terms = _floatTerms();
        address grant = _create(terms);
        Payment memory payment = _topUp(grant, _bound(seed, 1, FLOAT));
        payment.ref = ref;
        bytes20 head = Formats.firstHead(grant, terms);
        head = Formats.nextHead(head, 1, MONDAY, grant, payment.amount, ref, NOBODY);

        VM.expectEmit(address(gate));
        emit IGate.Receipt(grant, grant, payment.amount, ref, NOBODY, 1, payment.amount, head);
        _pay(payment);

        VM.assertEq(gate.stateOf(grant).head, head);
        _assertCounters(grant, 1, payment.amount);
        _assertHeld(grant, payment.amount);
        VM.assertEq(token.balanceOf(owner), FUNDS - payment.amount);
    }

    function testListLargestPaymentAndConditionsBindOnlyOtherPayments(uint256 seed) public {
        Terms memory terms = _rated(_validatedTerms(), 4, Unrated.Deny);
        terms.conditions.float = FLOAT;
        terms.payeeRoot = keccak256(abi.encode(stranger));
        address grant = _create(terms);
        uint256 amount = _bound(seed, MAX_PAYMENT + 1, FLOAT);

        _pay(_topUp(grant, amount));
        _assertHeld(grant, amount);
        _assertDenied(grant, PRICE, Reasons.PAYEE_NOT_LISTED);
        _assertDenied(_create(_floatTerms()), amount, Reasons.SPENDING_PER_TX_EXCEEDED);
    }

    function testBudgetIsSharedWithPayments(uint256 seed) public {
        Terms memory terms = _floatTerms();
        terms.budget = FLOAT;
        address grant = _create(terms);
        uint256 paid = _bound(seed, 1, MAX_PAYMENT);
        _pay(grant, paid);

        _assertNoTopUp(grant, FLOAT - paid + 1, Reasons.BUDGET_EXCEEDED, 0);
        _pay(_topUp(grant, FLOAT - paid));
        _assertDenied(grant, 1, Reasons.BUDGET_EXCEEDED);
    }

    function testLimitsBindTopUps(uint256 seed) public {
        uint96 daily = uint96(_bound(seed, 2, FLOAT - 1));
        Terms memory terms = _floatTerms();
        terms.limits = new Limit[](2);
        (terms.limits[0], terms.limits[1]) = (Limit(1 days, 0, daily), Limit(60, 1, 0));
        address grant = _create(terms);

        _pay(_topUp(grant, 1));
        _assertNoTopUp(grant, 1, Reasons.COUNT_LIMIT_EXCEEDED, 1);
        VM.warp(MONDAY + 60);
        _assertNoTopUp(grant, daily, Reasons.SPENDING_DAILY_EXCEEDED, 0);
        _pay(_topUp(grant, daily - 1));
        _assertHeld(grant, daily);
    }

    function testTimesAndPausesBindTopUps(uint256 seed) public {
        Terms memory terms = _floatTerms();
        terms.start = uint64(_bound(seed, MONDAY + 1, END - 1));
        address grant = _create(terms);

        VM.warp(terms.start - 1);
        _assertNoTopUp(grant, PRICE, Reasons.GRANT_NOT_STARTED, 0);
        VM.warp(terms.start);
        _pay(_topUp(grant, PRICE));
        _assertNoTopUp(grant, 0, Reasons.ZERO_AMOUNT, 0);
        VM.prank(guardian);
        gate.setPaused(grant, true);
        _assertNoTopUp(grant, PRICE, Reasons.KILL_SWITCH_ENGAGED, 0);
        VM.warp(END);
        _assertNoTopUp(grant, PRICE, Reasons.GRANT_EXPIRED, 0);
    }

    function testDonationsCountTowardsTheFloat(uint256 seed) public {
        address grant = _create(_floatTerms());
        uint256 donated = _bound(seed, 0, FLOAT - 1);
        token.mint(grant, donated);

        _assertNoTopUp(grant, FLOAT - donated + 1, Reasons.FLOAT_EXCEEDED, 0);
        _pay(_topUp(grant, FLOAT - donated));
        _assertCounters(grant, 1, FLOAT - donated);
    }

    function testOverfullPocketTakesNothingButLeavesPaymentsAlone(uint256 seed) public {
        address grant = _create(_floatTerms());
        token.mint(grant, _bound(seed, FLOAT, type(uint256).max - FUNDS));

        _assertNoTopUp(grant, 1, Reasons.FLOAT_EXCEEDED, 0);
        _pay(grant, PRICE);
        _assertPaid(grant, 1, PRICE);
    }

    function testPurchaseMakesRoomForAsMuch(uint256 seed) public {
        address grant = _filled(_floatTerms());
        uint256 value = _bound(seed, 1, MAX_PAYMENT);
        _buy(grant, _purchase(value, 0));
        _assertCounters(grant, 1, FLOAT);

        _assertNoTopUp(grant, value + 1, Reasons.FLOAT_EXCEEDED, 0);
        _pay(_topUp(grant, value));
        _assertHeld(grant, FLOAT);
    }

    function testTopUpNamesNoAttestorEvenOneWhoVouchesForThePocket() public {
        Terms memory terms = _validatedTerms();
        terms.conditions.float = FLOAT;
        address grant = _create(terms);
        _attest(attestor, grant, KYC, NEVER);

        (uint8 reason,) = gate.check(grant, grant, PRICE, new bytes32[](0), attestor);
        VM.assertEq(reason, Reasons.ATTESTATION_ATTESTOR_REJECTED);
        VM.expectRevert(_denied(reason, 0));
        _payWith(_topUp(grant, PRICE), attestor, false);
    }

    function testGrantWithoutAFloatIsNoPayee(bool hasConditions) public {
        address grant = _create(hasConditions ? _validatedTerms() : _terms());
        _assertNoTopUp(grant, PRICE, Reasons.INVALID_PAYEE, 0);
    }

    function _assertNoTopUp(address grant, uint256 amount, uint8 reason, uint8 limit) private {
        _assertDenied(_topUp(grant, amount), new bytes32[](0), reason, limit);
    }
}
