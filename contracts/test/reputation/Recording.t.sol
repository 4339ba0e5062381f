// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {NonceUsed, NotAuthorized} from "../../interfaces/Errors.sol";
import {IReputation} from "../../interfaces/IReputation.sol";
import {Payment} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {ConditionsTest} from "../helpers/ConditionsTest.sol";
import {VM} from "../helpers/Vm.sol";

contract RecordingTest is ConditionsTest {
    address private grant;

    function setUp() public override {
        super.setUp();
        grant = _create();
    }

    function testOnlyItsGateRecords(address caller) public {
        VM.assume(caller != address(gate));

        VM.expectRevert(_error(NotAuthorized.selector, caller));
        VM.prank(caller);
        reputation.recordPayment(caller, payee, grant, 0);
    }

    function testBatchCannotReachTheRecordsAsTheGate() public {
        bytes[] memory calls = new bytes[](1);
        calls[0] = abi.encodeCall(IReputation.recordPayment, (rater, payee, grant, 0));

        VM.assertEq(_batch(calls)[0], _failure(""));
        _assertPayments(rater, 0);
    }

    function testPaymentsAreNumberedForTheCallerAcrossGrants() public {
        for (uint256 index; index < 3; ++index) {
            Payment memory payment = _payment(_create(), PRICE);

            VM.expectEmit(address(reputation));
            emit IReputation.PaymentRecorded(rater, payee, index, payment.grant, payment.ref);
            VM.prank(rater);
            _payWith(payment, NOBODY, true);
        }

        _assertPayments(rater, 3);
        _assertPayments(agent, 0);
        VM.assertEq(token.balanceOf(payee), 3 * PRICE);
    }

    function testNothingIsRecordedUnlessAsked() public {
        _pay(grant, PRICE);
        _payWith(_payment(grant, PRICE), NOBODY, false);

        _assertPayments(address(this), 0);
    }

    function testSettledPaymentCannotBeRecordedByASecondRater() public {
        Payment memory payment = _payment(grant, PRICE);
        _payWith(payment, NOBODY, true);

        VM.expectRevert(_error(NonceUsed.selector, payment.nonce));
        VM.prank(rater);
        _payWith(payment, NOBODY, true);
    }

    function testBatchRecordsForItsCallerOnlyWhatSettles() public {
        _approve(3 * PRICE);
        Payment memory repeated = _payment(grant, PRICE);
        bytes[] memory calls = new bytes[](6);
        calls[0] = _payWithCall(repeated, NOBODY, true);
        calls[1] = calls[0];
        calls[2] = _payWithCall(_payment(grant, MAX_PAYMENT + 1), NOBODY, true);
        calls[3] = _payWithCall(_payment(grant, MAX_PAYMENT), NOBODY, true);
        calls[4] = _payWithCall(_payment(grant, PRICE), NOBODY, false);
        calls[5] = _payWithCall(_payment(grant, PRICE), NOBODY, true);

        VM.prank(rater);
        bytes[] memory failures = _batch(calls);

        VM.assertEq(failures[1], _failure(_error(NonceUsed.selector, repeated.nonce)));
        VM.assertEq(failures[2], _failure(_denied(Reasons.SPENDING_PER_TX_EXCEEDED, 0)));
        VM.assertEq(failures[3], _failure(_denied(Reasons.APPROVAL_MISSING, 0)));
        _assertPaid(grant, 3, 3 * PRICE);
        _assertPayments(rater, 2);
        _assertPayments(address(gate), 0);
    }

    function testNoAmountOfGasSettlesWithoutRecording(uint256 gasEach) public {
        bytes[] memory calls = new bytes[](1);
        calls[0] = _payWithCall(_payment(grant, PRICE), NOBODY, true);

        gate.batch(calls, _bound(gasEach, 50_000, 200_000));

        uint256 count = reputation.recordOf(address(this), payee).payments;
        _assertPaid(grant, count, count * PRICE);
    }

    function _assertPayments(address by, uint64 count) private view {
        _assertRecord(by, payee, IReputation.Record(count, 0, 0, 0));
    }
}
