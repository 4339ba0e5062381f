// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Reentered} from "../interfaces/Errors.sol";
import {IGate} from "../interfaces/IGate.sol";
import {Payment} from "../interfaces/Types.sol";
import {Reasons} from "../libraries/Reasons.sol";
import {HostileToken} from "./fixtures/HostileToken.sol";
import {ReentrantToken} from "./fixtures/ReentrantToken.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract HostileTokensTest is GateTest {
    HostileToken private hostile = new HostileToken();
    address private honestGrant;
    address private grant;

    function setUp() public override {
        super.setUp();
        honestGrant = _create();
        _useToken(hostile);
        grant = _create();
    }

    function testTokenThatReturnsFalseIsNotCounted(bool moves) public {
        hostile.misbehave(
            moves ? HostileToken.Move.Exact : HostileToken.Move.Nothing, HostileToken.Answer.False
        );
        _assertNotCounted(Reasons.TRANSFER_FAILED);
    }

    function testTokenThatReturnsNothingAndPaysIsCounted() public {
        hostile.misbehave(HostileToken.Move.Exact, HostileToken.Answer.Nothing);
        _pay(grant, PRICE);
        _assertPaid(grant, 1, PRICE);
    }

    function testTokenThatReturnsNothingAndMovesNothingIsNotCounted() public {
        hostile.misbehave(HostileToken.Move.Nothing, HostileToken.Answer.Nothing);
        _assertNotCounted(Reasons.PAYEE_UNDERPAID);
    }

    function testTokenThatReturnsTrueAndMovesNothingIsNotCounted() public {
        hostile.misbehave(HostileToken.Move.Nothing, HostileToken.Answer.True);
        _assertNotCounted(Reasons.PAYEE_UNDERPAID);
    }

    function testTokenThatMovesMoreOrLessThanWasGatedIsNotCounted(bool more) public {
        hostile.misbehave(
            more ? HostileToken.Move.OneMore : HostileToken.Move.OneLess, HostileToken.Answer.True
        );
        _assertNotCounted(Reasons.PAYEE_UNDERPAID);
    }

    function testTokenThatReturnsOneByteIsNotCounted() public {
        hostile.misbehave(HostileToken.Move.Exact, HostileToken.Answer.OneByte);
        _assertNotCounted(Reasons.TRANSFER_FAILED);
    }

    function testTokenCannotForgeADenial() public {
        hostile.misbehave(HostileToken.Move.Nothing, HostileToken.Answer.ForgedDenial);
        _assertNotCounted(Reasons.TRANSFER_FAILED);
    }

    function testTokenThatChargesAFeeNeverUnderpaysSilently(uint256 basisPoints) public {
        token.setFee(_bound(basisPoints, 1, 10_000));
        _assertNotCounted(Reasons.PAYEE_UNDERPAID);
    }

    function testPayeesEarlierBalanceDoesNotPassForThePayment() public {
        token.mint(payee, PRICE);
        hostile.misbehave(HostileToken.Move.Nothing, HostileToken.Answer.True);

        VM.expectRevert(_denied(Reasons.PAYEE_UNDERPAID, 0));
        _pay(grant, PRICE);
    }

    function testTokenThatHasNoCodeAnyMoreIsNotCounted() public {
        VM.etch(address(token), "");

        _assertDenied(grant, PRICE, Reasons.APPROVAL_MISSING);
        _assertCounters(grant, 0, 0);
    }

    function testTokenThatHidesBalancesIsNotCounted() public {
        VM.mockCallRevert(address(token), abi.encodePacked(token.balanceOf.selector), "");

        VM.expectRevert(_denied(Reasons.PAYEE_UNDERPAID, 0));
        _pay(grant, PRICE);
    }

    function testTokenThatReentersPayIsRefused() public {
        ReentrantToken reentrant = _useReentrantToken();
        Payment memory inner = _payment(grant, 1);
        reentrant.plan(address(gate), _payCall(inner));

        _pay(grant, PRICE);

        VM.assertEq(reentrant.answer(), abi.encodePacked(Reentered.selector));
        _assertPaid(grant, 1, PRICE);
        _pay(inner);
    }

    function testTokenThatReentersThroughABatchIsRefused() public {
        ReentrantToken reentrant = _useReentrantToken();
        bytes[] memory calls = new bytes[](1);
        calls[0] = _payCall(_payment(honestGrant, 1));
        reentrant.plan(address(gate), abi.encodeCall(IGate.batch, (calls, 200_000)));

        VM.expectEmit(address(gate));
        emit IGate.CallFailed(0, abi.encodePacked(Reentered.selector));
        _pay(grant, PRICE);

        _assertCounters(honestGrant, 0, 0);
    }

    function testRevocationDuringATransferIsNotOverwritten() public {
        ReentrantToken reentrant = _useReentrantToken();
        bytes memory signature = _sign(OWNER_KEY, _revocationDigest(grant));
        reentrant.plan(address(gate), abi.encodeCall(IGate.revokeSigned, (grant, owner, signature)));

        _pay(grant, PRICE);

        _assertPaid(grant, 1, PRICE);
        _assertDenied(grant, PRICE, Reasons.GRANT_REVOKED);
    }

    function testTokenThatBurnsAllGasInABatchCostsOnlyItsShare() public {
        hostile.misbehave(HostileToken.Move.Exact, HostileToken.Answer.BurnGas);
        VM.assertEq(_batchBetweenHonestPayments(), _failure(_denied(Reasons.TRANSFER_FAILED, 0)));
        _assertPaid(grant, 0, 0);
    }

    function testTokenThatRevertsWithHugeDataDoesNotFloodABatch() public {
        hostile.misbehave(HostileToken.Move.Exact, HostileToken.Answer.HugeRevert);
        VM.assertEq(_batchBetweenHonestPayments(), _failure(_denied(Reasons.TRANSFER_FAILED, 0)));
        _assertPaid(grant, 0, 0);
    }

    function testTokenThatReturnsHugeDataDoesNotFloodABatch() public {
        hostile.misbehave(HostileToken.Move.Exact, HostileToken.Answer.HugeTrue);
        VM.assertEq(_batchBetweenHonestPayments(), "");
        _assertPaid(grant, 1, PRICE);
    }

    function _assertNotCounted(uint8 reason) private {
        Payment memory payment = _payment(grant, PRICE);

        VM.expectRevert(_denied(reason, 0));
        _pay(payment);

        _assertPaid(grant, 0, 0);
        VM.assertFalse(gate.isNonceUsed(grant, payment.nonce));
    }

    function _batchBetweenHonestPayments() private returns (bytes memory failure) {
        bytes[] memory calls = new bytes[](3);
        calls[0] = _payCall(_payment(honestGrant, PRICE));
        calls[1] = _payCall(_payment(grant, PRICE));
        calls[2] = _payCall(_payment(honestGrant, PRICE));

        uint256 gasBefore = gasleft();
        failure = _batch(calls)[1];

        VM.assertLe(gasBefore - gasleft(), GAS_EACH + 400_000);
        _assertCounters(honestGrant, 2, 2 * PRICE);
    }

    function _useReentrantToken() private returns (ReentrantToken reentrant) {
        reentrant = new ReentrantToken();
        _useToken(reentrant);
        grant = _create();
    }
}
