// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {MerkleTreeLib} from "solady/utils/MerkleTreeLib.sol";
import {Payment, Terms} from "../interfaces/Types.sol";
import {Reasons} from "../libraries/Reasons.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract PayeesTest is GateTest {
    using MerkleTreeLib for bytes32[];

    address private grant;

    function testWithoutAListAnyoneButTheOwnerOrZeroIsPaid(address anyone) public {
        VM.assume(anyone != owner && anyone != address(0));
        grant = _create();

        _assertDenied(_paymentTo(owner), new bytes32[](0), Reasons.INVALID_PAYEE, 0);
        _assertDenied(_paymentTo(address(0)), new bytes32[](0), Reasons.INVALID_PAYEE, 0);
        _assertPays(anyone, new bytes32[](0));
    }

    function testEachOf256PayeesIsPaid() public {
        bytes32[] memory tree = _createListing(256);

        for (uint256 i; i < 256; ++i) {
            _assertPays(_listed(i), tree.leafProof(i));
        }
        _assertCounters(grant, 256, 256);
    }

    function testProofDeeperThan256PayeesIsRefused() public {
        bytes32[] memory proof = _createListing(512).leafProof(0);

        VM.assertEq(proof.length, 9);
        _assertNotListed(_listed(0), proof);
    }

    function testProofServesOnlyItsOwnPayee(uint256 size, uint256 index) public {
        size = _bound(size, 1, 256);
        index = _bound(index, 0, size - 1);
        bytes32[] memory proof = _createListing(size).leafProof(index);

        _assertNotListed(stranger, proof);
        _assertNotListed(_listed(index + 1), proof);
        _assertPays(_listed(index), proof);
    }

    function testMissingOrAlteredProofIsRefused(uint256 step, uint8 bit) public {
        bytes32[] memory proof = _createListing(8).leafProof(0);
        proof[step % proof.length] ^= bytes32(uint256(1) << bit);

        _assertNotListed(_listed(0), proof);
        _assertNotListed(_listed(0), new bytes32[](0));
    }

    function testInnerNodePassedAsAPayeeIsRefused() public {
        bytes32[] memory tree = _createListing(8);

        // The root and the six nodes between it and the leaves, cut to an address from either end.
        for (uint256 node; node < 7; ++node) {
            _assertNotListed(address(bytes20(tree[node])), tree.nodeProof(node));
            _assertNotListed(address(uint160(uint256(tree[node]))), tree.nodeProof(node));
        }
    }

    function _createListing(uint256 size) private returns (bytes32[] memory tree) {
        bytes32[] memory leaves = new bytes32[](size);
        for (uint256 i; i < size; ++i) {
            leaves[i] = keccak256(abi.encode(_listed(i)));
        }
        tree = leaves.build();
        Terms memory terms = _terms();
        terms.payeeRoot = tree.root();
        grant = _create(terms);
    }

    function _assertPays(address to, bytes32[] memory proof) private {
        Payment memory payment = _paymentTo(to);
        gate.pay(payment, proof, _sign(payment));
        VM.assertEq(token.balanceOf(to), 1);
    }

    function _assertNotListed(address to, bytes32[] memory proof) private {
        _assertDenied(_paymentTo(to), proof, Reasons.PAYEE_NOT_LISTED, 0);
    }

    function _paymentTo(address to) private returns (Payment memory payment) {
        payment = _payment(grant, 1);
        payment.payee = to;
    }

    function _listed(uint256 index) private pure returns (address) {
        return address(bytes20(keccak256(abi.encode("payee", index))));
    }
}
