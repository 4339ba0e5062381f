// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {BadSignature, NonceUsed, NotAuthorized, NotEnoughGas} from "../interfaces/Errors.sol";
import {IGate} from "../interfaces/IGate.sol";
import {Payment, Status} from "../interfaces/Types.sol";
import {Reasons} from "../libraries/Reasons.sol";
import {TestToken} from "./fixtures/TestToken.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract BatchTest is GateTest {
    address private grant;

    function setUp() public override {
        super.setUp();
        grant = _create();
    }

    function testBadPaymentsDoNotSinkTheOthers(bool[8] memory bad) public {
        bytes[] memory calls = new bytes[](bad.length);
        uint256 good;
        for (uint256 i; i < bad.length; ++i) {
            calls[i] = _payCall(_payment(grant, bad[i] ? MAX_PAYMENT + 1 : PRICE));
            if (!bad[i]) ++good;
        }

        bytes[] memory failures = _batch(calls);

        bytes memory tooLarge = _failure(_denied(Reasons.SPENDING_PER_TX_EXCEEDED, 0));
        for (uint256 i; i < bad.length; ++i) {
            VM.assertEq(failures[i], bad[i] ? tooLarge : bytes(""));
        }
        _assertPaid(grant, good, good * PRICE);
    }

    function testBatchCannotOutrunTheBudget() public {
        bytes[] memory failures = _batch(_payCalls(6, MAX_PAYMENT));

        VM.assertEq(failures[5], _failure(_denied(Reasons.BUDGET_EXCEEDED, 0)));
        _assertPaid(grant, 5, BUDGET);
    }

    function testSamePaymentThriceSettlesOnce() public {
        Payment memory payment = _payment(grant, PRICE);
        bytes[] memory calls = new bytes[](3);
        (calls[0], calls[1], calls[2]) = (_payCall(payment), _payCall(payment), _payCall(payment));

        bytes[] memory failures = _batch(calls);

        VM.assertEq(failures[1], _failure(_error(NonceUsed.selector, payment.nonce)));
        VM.assertEq(failures[2], failures[1]);
        _assertPaid(grant, 1, PRICE);
    }

    function testTransferThatFailsInABatchLeavesCountersAndNonce() public {
        _approve(PRICE);
        Payment memory unapproved = _payment(grant, PRICE + 1);
        bytes[] memory calls = _payCalls(2, PRICE);
        calls[0] = _payCall(unapproved);

        bytes[] memory failures = _batch(calls);

        VM.assertEq(failures[0], _failure(_denied(Reasons.APPROVAL_MISSING, 0)));
        VM.assertFalse(gate.isNonceUsed(grant, unapproved.nonce));
        _assertPaid(grant, 1, PRICE);
    }

    function testRevocationIsFinalFromItsPlaceInTheBatch() public {
        bytes[] memory calls = _payCalls(3, PRICE);
        calls[1] = abi.encodeCall(
            IGate.revokeSigned, (grant, owner, _sign(OWNER_KEY, _revocationDigest(grant)))
        );

        VM.assertEq(_batch(calls)[2], _failure(_denied(Reasons.GRANT_REVOKED, 0)));
        _assertPaid(grant, 1, PRICE);
    }

    function testCallsRunAsTheCaller() public {
        bytes[] memory calls = new bytes[](2);
        calls[0] = abi.encodeCall(IGate.pay, (_payment(grant, PRICE), new bytes32[](0), ""));
        calls[1] = abi.encodeCall(IGate.revoke, (grant));

        VM.prank(stranger);
        bytes[] memory failures = _batch(calls);
        VM.assertEq(failures[0], _failure(abi.encodePacked(BadSignature.selector)));
        VM.assertEq(failures[1], _failure(_error(NotAuthorized.selector, stranger)));

        VM.prank(agent);
        _batch(calls);
        _assertPaid(grant, 1, PRICE);
        _assertStatus(grant, Status.Revoked);
    }

    function testBatchCannotSkipTheGateToReachTheToken() public {
        bytes[] memory calls = new bytes[](1);
        calls[0] = abi.encodeCall(TestToken.transferFrom, (owner, payee, PRICE));

        VM.prank(agent);
        VM.assertEq(_batch(calls)[0], _failure(""));
        _assertPaid(grant, 0, 0);
    }

    function testCallThatRunsOutOfGasLeavesNoTrace(uint256 gasEach) public {
        Payment memory payment = _payment(grant, PRICE);
        bytes[] memory calls = new bytes[](1);
        calls[0] = _payCall(payment);

        gate.batch(calls, _bound(gasEach, 0, 150_000));

        uint256 count = gate.isNonceUsed(grant, payment.nonce) ? 1 : 0;
        _assertPaid(grant, count, count * PRICE);
    }

    function testTooLittleGasNamesTheFirstCallThatWouldStarve() public {
        bytes[] memory calls = _payCalls(2, PRICE);

        VM.expectRevert(_error(NotEnoughGas.selector, 0));
        gate.batch{gas: GAS_EACH}(calls, GAS_EACH);
        VM.expectRevert(_error(NotEnoughGas.selector, 1));
        gate.batch{gas: GAS_EACH + 60_000}(calls, GAS_EACH);
    }

    /// @dev A gas estimate takes the least gas at which a call succeeds.
    function testAnyGasThatLetsABatchSucceedSettlesEveryPayment(uint256 gas) public {
        bytes[] memory calls = _payCalls(3, PRICE);

        try gate.batch{gas: _bound(gas, 10_000, 600_000)}(calls, 200_000) {
            _assertPaid(grant, 3, 3 * PRICE);
        } catch (bytes memory cause) {
            VM.assertEq(bytes4(cause), NotEnoughGas.selector);
        }
    }

    function _payCalls(uint256 count, uint256 amount) private returns (bytes[] memory calls) {
        calls = new bytes[](count);
        for (uint256 i; i < count; ++i) {
            calls[i] = _payCall(_payment(grant, amount));
        }
    }
}
