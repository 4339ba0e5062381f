// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IAnchorRegistry} from "../../interfaces/IAnchorRegistry.sol";
import {AnchorRegistryTest} from "../helpers/AnchorRegistryTest.sol";
import {VM} from "../helpers/Vm.sol";

contract BundlesTest is AnchorRegistryTest {
    bytes32 private constant KEY = "bundle";
    uint256 private constant LATER = NOW + 1 days;

    function testPublishesRotatesAndRevokes() public {
        VM.expectEmit(address(anchors));
        emit IAnchorRegistry.BundlePublished(address(this), KEY, "first", 1, LATER);
        anchors.publishBundle(KEY, "first", 1, LATER);
        _expect("first", 1, LATER, false);

        anchors.publishBundle(KEY, "second", 5, NOW + 1);
        _expect("second", 5, NOW + 1, false);

        VM.expectEmit(address(anchors));
        emit IAnchorRegistry.BundleRevoked(address(this), KEY, 5);
        anchors.revokeBundle(KEY, 5);
        _expect("second", 5, NOW + 1, true);
    }

    function testFuzzTheSequenceOnlyGrows(uint48 first, uint48 second, bool revoked) public {
        VM.assume(first != 0);
        anchors.publishBundle(KEY, "first", first, LATER);
        if (revoked) anchors.revokeBundle(KEY, first);

        if (second <= first) _expectStale(first);
        anchors.publishBundle(KEY, "second", second, LATER);
        if (second <= first) _expect("first", first, LATER, revoked);
        else _expect("second", second, LATER, false);
    }

    function testARevokedDigestCannotFollowItself() public {
        anchors.publishBundle(KEY, "first", 1, LATER);
        anchors.revokeBundle(KEY, 1);
        VM.expectRevert(IAnchorRegistry.DigestRevoked.selector);
        anchors.publishBundle(KEY, "first", 2, LATER);
        VM.expectRevert(IAnchorRegistry.DigestRevoked.selector);
        anchors.revokeBundle(KEY, 1);
    }

    function testALateRevocationMissesTheSuccessor() public {
        anchors.publishBundle(KEY, "first", 1, LATER);
        anchors.publishBundle(KEY, "second", 2, LATER);
        _expectStale(2);
        anchors.revokeBundle(KEY, 1);
    }

    function testAStrangerNeitherSquatsNorRevokes() public {
        VM.prank(STRANGER);
        anchors.publishBundle(KEY, "squat", type(uint48).max, LATER);
        anchors.publishBundle(KEY, "first", 1, LATER);
        VM.prank(STRANGER);
        anchors.revokeBundle(KEY, type(uint48).max);
        _expect("first", 1, LATER, false);
    }

    function testRefusesWhatItCannotHold() public {
        VM.expectRevert(IAnchorRegistry.NoSuchBundle.selector);
        anchors.revokeBundle(KEY, 0);
        _expectStale(0);
        anchors.publishBundle(KEY, "first", 0, LATER);
        VM.expectRevert(IAnchorRegistry.ZeroHash.selector);
        anchors.publishBundle(KEY, 0, 1, LATER);
        VM.expectRevert(IAnchorRegistry.ExpiryInPast.selector);
        anchors.publishBundle(KEY, "first", 1, NOW);
        VM.expectRevert(IAnchorRegistry.OutOfRange.selector);
        anchors.publishBundle(KEY, "first", 1 << 48, LATER);
        VM.expectRevert(IAnchorRegistry.OutOfRange.selector);
        anchors.publishBundle(KEY, "first", 1, 1 << 40);
    }

    function _expectStale(uint256 current) private {
        VM.expectRevert(abi.encodeWithSelector(IAnchorRegistry.StaleSequence.selector, current));
    }

    function _expect(bytes32 digest, uint256 sequence, uint256 expiresAt, bool revoked)
        private
        view
    {
        VM.assertEq(
            abi.encode(anchors.bundleRootOf(address(this), KEY)),
            abi.encode(digest, sequence, expiresAt, revoked)
        );
    }
}
