// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IAnchorRegistry} from "../../interfaces/IAnchorRegistry.sol";
import {AnchorRegistryTest} from "../helpers/AnchorRegistryTest.sol";
import {VM} from "../helpers/Vm.sol";

contract RootsTest is AnchorRegistryTest {
    function testFuzzRecordsTheTimeAndBlock(bytes32 root) public {
        VM.assume(root != 0);
        VM.assertFalse(anchors.isAnchored(root));

        VM.expectEmit(address(anchors));
        emit IAnchorRegistry.RootAnchored(root, address(this));
        anchors.anchorRoot(root);

        VM.assertTrue(anchors.isAnchored(root));
        VM.assertEq(anchors.anchoringOf(root).time, NOW);
        VM.assertEq(anchors.anchoringOf(root).blockNumber, block.number);
    }

    function testARepeatSucceedsAndChangesNothing() public {
        VM.prank(STRANGER);
        anchors.anchorRoot(ROOT);
        VM.warp(NOW + 1);

        VM.recordLogs();
        anchors.anchorRoot(ROOT);
        VM.assertEq(VM.getRecordedLogs().length, 0);
        VM.assertEq(anchors.anchoringOf(ROOT).time, NOW);
    }

    function testRefusesZero() public {
        VM.expectRevert(IAnchorRegistry.ZeroHash.selector);
        anchors.anchorRoot(0);
    }

    function testFuzzVerifiesOnlyItsLeafUnderAnAnchoredRoot(bytes32 commitment, uint8 depth)
        public
    {
        (bytes32 root, bytes32[] memory proof) = _path(commitment, depth % 25);
        VM.assertFalse(anchors.verifyAnchoredLeaf(root, commitment, proof));

        anchors.anchorRoot(root);
        VM.assertTrue(anchors.verifyAnchoredLeaf(root, commitment, proof));
        VM.assertFalse(anchors.verifyAnchoredLeaf(root, ~commitment, proof));
        VM.assertFalse(anchors.verifyAnchoredLeaf(root, root, new bytes32[](0)));
    }

    function testRefusesAProofOfMoreThan24() public {
        (bytes32 root, bytes32[] memory proof) = _path("commitment", 25);
        anchors.anchorRoot(root);
        VM.assertFalse(anchors.verifyAnchoredLeaf(root, "commitment", proof));
    }

    function _path(bytes32 commitment, uint256 depth)
        private
        pure
        returns (bytes32 node, bytes32[] memory proof)
    {
        proof = new bytes32[](depth);
        node = sha256(abi.encodePacked(uint8(0), commitment));
        for (uint256 i = 0; i < depth; ++i) {
            proof[i] = keccak256(abi.encode(node));
            node = node < proof[i]
                ? sha256(abi.encodePacked(uint8(1), node, proof[i]))
                : sha256(abi.encodePacked(uint8(1), proof[i], node));
        }
    }
}
