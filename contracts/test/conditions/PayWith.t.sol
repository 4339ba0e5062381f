// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {BadSignature, NonceUsed} from "../../interfaces/Errors.sol";
import {IGate} from "../../interfaces/IGate.sol";
import {Payment, Terms} from "../../interfaces/Types.sol";
import {Reasons} from "../../libraries/Reasons.sol";
import {ConditionsTest} from "../helpers/ConditionsTest.sol";
import {Formats} from "../helpers/Formats.sol";
import {VM} from "../helpers/Vm.sol";

contract PayWithTest is ConditionsTest {
    address private grant;
    address private second;

    function setUp() public override {
        super.setUp();
        second = _newAttestor();
        Terms memory terms = _validatedTerms();
        terms.conditions.attestors = new address[](2);
        (terms.conditions.attestors[0], terms.conditions.attestors[1]) = (attestor, second);
        grant = _create(terms);
        _attest(attestor, NEVER);
        _attest(second, NEVER);
    }

    function testReceiptAndHeadNameTheAttestor(bool first, bytes32 ref, uint256 time) public {
        address named = first ? attestor : second;
        time = _bound(time, MONDAY, END - 1);
        VM.warp(time);
        Payment memory payment = _payment(grant, PRICE);
        payment.ref = ref;
        bytes20 head = Formats.nextHead(gate.stateOf(grant).head, time, payee, PRICE, ref, named);

        VM.expectEmit(address(gate));
        emit IGate.Receipt(grant, payee, PRICE, ref, named, 1, PRICE, head);
        _payWith(payment, named, false);

        VM.assertEq(gate.stateOf(grant).head, head);
        _assertPaid(grant, 1, PRICE);
    }

    function testFacilitatorCannotSwapDropOrAddAnAttestor() public {
        Payment memory payment = _payment(grant, PRICE);
        bytes memory signature = _signWith(payment, attestor);

        VM.expectRevert(BadSignature.selector);
        gate.payWith(payment, new bytes32[](0), signature, second, false);
        VM.expectRevert(BadSignature.selector);
        _pay(payment, signature);
        VM.expectRevert(BadSignature.selector);
        gate.payWith(payment, new bytes32[](0), _sign(payment), attestor, false);
    }

    function testOnlyTheAgentPaysWithoutASignature() public {
        Payment memory payment = _payment(grant, PRICE);
        VM.expectRevert(BadSignature.selector);
        gate.payWith(payment, new bytes32[](0), "", attestor, false);

        VM.prank(agent);
        gate.payWith(payment, new bytes32[](0), "", attestor, false);
        _assertPaid(grant, 1, PRICE);
    }

    function testNonceSettlesOnceWhicheverAttestorIsNamed() public {
        Payment memory payment = _payment(grant, PRICE);
        _payWith(payment, attestor, false);

        VM.expectRevert(_error(NonceUsed.selector, payment.nonce));
        _payWith(payment, second, false);
    }

    function testPayAndPayWithShareNonces() public {
        Payment memory payment = _payment(_create(), PRICE);
        _pay(payment);

        VM.expectRevert(_error(NonceUsed.selector, payment.nonce));
        _payWith(payment, NOBODY, false);
    }

    function testEachPaymentInABatchMeetsItsOwnDecision() public {
        _revokeAttestation(second);
        Payment memory denied = _payment(grant, PRICE);
        bytes[] memory calls = new bytes[](4);
        calls[0] = _payWithCall(_payment(grant, PRICE), attestor, false);
        calls[1] = _payCall(_payment(grant, PRICE));
        calls[2] = _payWithCall(denied, second, false);
        calls[3] = _payWithCall(_payment(grant, PRICE), attestor, false);

        bytes[] memory failures = _batch(calls);

        VM.assertEq(failures[1], _failure(_denied(Reasons.REQUIRE_VALIDATION, 0)));
        VM.assertEq(failures[2], _failure(_denied(Reasons.ATTESTATION_REVOKED, 0)));
        VM.assertFalse(gate.isNonceUsed(grant, denied.nonce));
        _assertPaid(grant, 2, 2 * PRICE);
    }
}
