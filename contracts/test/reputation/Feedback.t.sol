// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IReputation} from "../../interfaces/IReputation.sol";
import {ConditionsTest} from "../helpers/ConditionsTest.sol";
import {VM} from "../helpers/Vm.sol";

contract FeedbackTest is ConditionsTest {
    /// Enough for three words of a bitmap.
    uint64 private constant PAYMENTS = 513;

    function setUp() public override {
        super.setUp();
        _recordPayments(rater, payee, PAYMENTS);
    }

    function testPaymentGetsOneFeedback(uint256 index, uint8 score) public {
        index = _bound(index, 0, PAYMENTS - 1);
        score %= 101;

        VM.expectEmit(address(reputation));
        emit IReputation.FeedbackGiven(rater, payee, index, score);
        _score(payee, index, score);

        VM.expectRevert(IReputation.AlreadyRated.selector);
        _score(payee, index, 100 - score);
        _assertRecord(rater, payee, IReputation.Record(PAYMENTS, 1, score, 0));
    }

    function testPaymentGetsOneDispute(uint256 index) public {
        index = _bound(index, 0, PAYMENTS - 1);

        VM.expectEmit(address(reputation));
        emit IReputation.Disputed(rater, payee, index, REASON);
        _dispute(payee, index);

        VM.expectRevert(IReputation.AlreadyDisputed.selector);
        _dispute(payee, index);
        _assertRecord(rater, payee, IReputation.Record(PAYMENTS, 0, 0, 1));
    }

    function testEveryPaymentGetsBothOnceInEitherOrder() public {
        for (uint256 i; i < PAYMENTS; ++i) {
            if (i % 2 == 0) _dispute(payee, i);
            _score(payee, i, 100);
            if (i % 2 == 1) _dispute(payee, i);
        }

        for (uint256 i; i < PAYMENTS; ++i) {
            VM.expectRevert(IReputation.AlreadyRated.selector);
            _score(payee, i, 0);
            VM.expectRevert(IReputation.AlreadyDisputed.selector);
            _dispute(payee, i);
        }
        _assertRecord(
            rater, payee, IReputation.Record(PAYMENTS, PAYMENTS, 100 * PAYMENTS, PAYMENTS)
        );
    }

    function testScoreIsAtMost100() public {
        VM.expectRevert(IReputation.InvalidScore.selector);
        _score(payee, 0, 101);
        _score(payee, 0, 100);
    }

    function testUnrecordedPaymentGetsNeither() public {
        _assertNoSuchPayment(payee, PAYMENTS);
        _assertNoSuchPayment(payee, 1 << 64);
        _assertNoSuchPayment(stranger, 0);
    }

    function testStrangerCannotJudgeTheRatersPayments(address caller) public {
        VM.assume(caller != rater);
        rater = caller;

        _assertNoSuchPayment(payee, 0);
    }

    function testEachRaterAndPayeeHaveTheirOwnRecord() public {
        _recordPayments(rater, stranger, 1);
        _recordPayments(stranger, payee, 1);
        _score(stranger, 0, 10);
        _dispute(stranger, 0);
        VM.prank(stranger);
        reputation.giveFeedback(payee, 0, 20);
        VM.prank(stranger);
        reputation.dispute(payee, 0, REASON);

        _score(payee, 0, 30);
        _dispute(payee, 0);

        _assertRecord(rater, stranger, IReputation.Record(1, 1, 10, 1));
        _assertRecord(stranger, payee, IReputation.Record(1, 1, 20, 1));
        _assertRecord(rater, payee, IReputation.Record(PAYMENTS, 1, 30, 1));
    }

    function _assertNoSuchPayment(address to, uint256 index) private {
        VM.expectRevert(IReputation.NoSuchPayment.selector);
        _score(to, index, 50);
        VM.expectRevert(IReputation.NoSuchPayment.selector);
        _dispute(to, index);
    }
}
