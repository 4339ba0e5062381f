// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibBytes} from "solady/utils/LibBytes.sol";
import {LibCall} from "solady/utils/LibCall.sol";
import {MerkleTreeLib} from "solady/utils/MerkleTreeLib.sol";
import {BadSignature, DeadlinePassed, NonceUsed, NoSuchGrant} from "../../interfaces/Errors.sol";
import {Payment, Terms} from "../../interfaces/Types.sol";
import {CallingSigner} from "../fixtures/CallingSigner.sol";
import {ConditionsTest} from "../helpers/ConditionsTest.sol";
import {Formats} from "../helpers/Formats.sol";
import {VM} from "../helpers/Vm.sol";

contract LiteTest is ConditionsTest {
    using MerkleTreeLib for bytes32[];

    function testSettlesWhatPayWithWould(Payment memory payment, uint8 payees, bool attested)
        public
    {
        Terms memory terms = attested ? _validatedTerms() : _terms();
        (terms.budget, terms.maxPayment) = (type(uint96).max, type(uint96).max);
        bytes32[] memory proof;
        (terms.payeeRoot, proof) = _listAmong(payees);
        (payment.grant, payment.payee) = (_create(terms), payee);
        payment.amount = uint96(_bound(payment.amount, 1, type(uint96).max));
        payment.nonce = uint56(payment.nonce);
        payment.deadline = _bound(payment.deadline, MONDAY + 1, type(uint40).max);
        address named = attested ? attestor : NOBODY;
        if (attested) _attest(attestor, NEVER);

        bytes memory signature = _signWith(payment, named);
        LibCall.callContract(address(gate), Formats.lite(payment, signature, named, proof));

        _assertPaid(payment.grant, 1, payment.amount);
        bytes20 head = Formats.firstHead(payment.grant, terms);
        head = Formats.nextHead(head, MONDAY, payee, payment.amount, payment.ref, named);
        VM.assertEq(gate.stateOf(payment.grant).head, head);
        VM.expectRevert(_error(NonceUsed.selector, payment.nonce));
        gate.payWith(payment, proof, signature, named, false);
    }

    function testTheSignatureCoversEveryByteButTheProofs() public {
        _attest(attestor, NEVER);
        Payment memory payment = _payment(_create(_validatedTerms()), PRICE);
        bytes memory call = _lite(payment, attestor);
        for (uint256 i = 4; i < call.length; ++i) {
            call[i] ^= 0x01;
            address named = address(bytes20(LibBytes.load(call, 4)));
            _assertFails(
                call,
                i < 24 ? _error(NoSuchGrant.selector, named) : bytes.concat(BadSignature.selector)
            );
            call[i] ^= 0x01;
        }
        LibCall.callContract(address(gate), call);
    }

    /// @dev This agent would accept any signature, and the agent itself is the caller.
    function testACallThatEndsBeforeItsSignatureDoesIsRefused() public {
        Terms memory terms = _terms();
        terms.agent = address(new CallingSigner());
        bytes memory call = _lite(_payment(_create(terms), PRICE), NOBODY);
        for (uint256 size = 4; size < call.length; ++size) {
            VM.prank(terms.agent);
            _assertFails(LibBytes.slice(call, 0, size), "");
        }
        LibCall.callContract(address(gate), call);
    }

    function testTheDeadlineIsExclusive() public {
        Payment memory payment = _payment(_create(), PRICE);
        payment.deadline = MONDAY;
        _assertFails(_lite(payment, NOBODY), _error(DeadlinePassed.selector, uint256(MONDAY)));
    }

    function testSettlesOnceInABatch() public {
        address grant = _create();
        _pay(grant, PRICE);
        Payment memory payment = _payment(grant, PRICE);
        bytes[] memory calls = new bytes[](3);
        (calls[0], calls[1]) = (_lite(payment, NOBODY), _lite(payment, NOBODY));
        calls[2] = _lite(_payment(grant, PRICE), NOBODY);

        VM.assertEq(_batch(calls)[1], _failure(_error(NonceUsed.selector, payment.nonce)));
        _assertPaid(grant, 3, 3 * PRICE);
    }

    function _lite(Payment memory payment, address named) private view returns (bytes memory) {
        return Formats.lite(payment, _signWith(payment, named), named, new bytes32[](0));
    }

    function _listAmong(uint256 others)
        private
        view
        returns (bytes32 root, bytes32[] memory proof)
    {
        bytes32[] memory leaves = new bytes32[](others + 1);
        leaves[0] = keccak256(abi.encode(payee));
        bytes32[] memory tree = leaves.build();
        return (tree.root(), tree.leafProof(0));
    }
}
