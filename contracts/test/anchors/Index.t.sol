// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IAnchorRegistry} from "../../interfaces/IAnchorRegistry.sol";
import {AnchorRegistryTest} from "../helpers/AnchorRegistryTest.sol";
import {VM} from "../helpers/Vm.sol";

contract IndexTest is AnchorRegistryTest {
    function testKeepsOneEntryForEachNetwork() public {
        VM.expectEmit(address(anchors));
        emit IAnchorRegistry.RootRegistered(ROOT, address(this), "eip155:1", 7);
        anchors.registerRoot(ROOT, "eip155:1", 7);
        anchors.registerRoot(ROOT, "eip155:10", 8);
        VM.warp(NOW + 1);
        anchors.registerRoot(ROOT, "eip155:1", 9);

        IAnchorRegistry.IndexEntry[] memory expected = new IAnchorRegistry.IndexEntry[](2);
        expected[0] = IAnchorRegistry.IndexEntry("eip155:1", 9, uint40(NOW + 1));
        expected[1] = IAnchorRegistry.IndexEntry("eip155:10", 8, uint40(NOW));
        VM.assertEq(abi.encode(anchors.locationsOf(ROOT, address(this))), abi.encode(expected));
    }

    function testAClaimAnchorsNothingAndSpeaksForNobodyElse() public {
        VM.prank(STRANGER);
        anchors.registerRoot(ROOT, "eip155:31337", 1);
        VM.assertFalse(anchors.isAnchored(ROOT));
        VM.assertEq(anchors.locationsOf(ROOT, address(this)).length, 0);
    }

    function testRefusesWhatItCannotHold() public {
        anchors.registerRoot(ROOT, string(new bytes(41)), type(uint48).max);
        VM.expectRevert(IAnchorRegistry.InvalidNetwork.selector);
        anchors.registerRoot(ROOT, string(new bytes(42)), 1);
        VM.expectRevert(IAnchorRegistry.InvalidNetwork.selector);
        anchors.registerRoot(ROOT, "", 1);
        VM.expectRevert(IAnchorRegistry.OutOfRange.selector);
        anchors.registerRoot(ROOT, "eip155:1", 1 << 48);
        VM.expectRevert(IAnchorRegistry.ZeroHash.selector);
        anchors.registerRoot(0, "eip155:1", 1);
    }
}
