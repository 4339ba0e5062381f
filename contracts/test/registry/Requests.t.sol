// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IValidationRegistry} from "../../interfaces/IValidationRegistry.sol";
import {RegistryTest} from "../helpers/RegistryTest.sol";
import {VM} from "../helpers/Vm.sol";

contract RequestsTest is RegistryTest {
    uint64 private constant DEADLINE = MONDAY + 1 days;

    function testRequestKeepsWhatWasAsked(
        address subject,
        address by,
        bytes32 uri,
        uint256 deadline
    ) public {
        deadline = _bound(deadline, MONDAY + 1, MONDAY + 60 days);

        VM.expectEmit(address(registry));
        emit IValidationRegistry.RequestCreated(subject, KYC, by, deadline);
        VM.prank(by);
        registry.requestValidation(subject, KYC, uri, deadline);

        VM.assertEq(_open().length, 1);
        VM.assertEq(abi.encode(_open()[0]), abi.encode(subject, MONDAY, deadline, by, KYC, uri));
    }

    function testRequestNeedsItsNamespace() public {
        VM.expectRevert(IValidationRegistry.NoSuchNamespace.selector);
        registry.requestValidation(payee, "unknown", CLAIM_URI, DEADLINE);
    }

    function testDeadlineIsFromOneSecondTo60DaysAway() public {
        VM.expectRevert(IValidationRegistry.DeadlineInPast.selector);
        _request(agent, MONDAY);
        VM.expectRevert(IValidationRegistry.DeadlineTooFar.selector);
        _request(agent, MONDAY + 60 days + 1);
        VM.expectRevert(IValidationRegistry.DeadlineTooFar.selector);
        _request(agent, (1 << 40) + uint256(DEADLINE));

        _request(agent, MONDAY + 1);
        _request(agent, MONDAY + 60 days);
    }

    function testRequestIsOpenUntilItsDeadline() public {
        _request(agent, DEADLINE);

        VM.warp(DEADLINE - 1);
        VM.assertEq(_open().length, 1);
        VM.warp(DEADLINE);
        VM.assertEq(_open().length, 0);
    }

    function testRequestReplacesOnlyTheSameRequestersForTheSameThing() public {
        _request(agent, DEADLINE);
        _request(stranger, DEADLINE + 1);
        VM.prank(agent);
        registry.requestValidation(payee, AUDIT, CLAIM_URI, DEADLINE + 2);
        VM.prank(agent);
        registry.requestValidation(stranger, KYC, CLAIM_URI, DEADLINE + 3);

        _request(agent, DEADLINE + 4);

        IValidationRegistry.Request[] memory open = _open();
        VM.assertEq(open.length, 4);
        for (uint256 i; i < open.length; ++i) {
            VM.assertEq(open[i].deadline, DEADLINE + 4 - i);
        }
    }

    function testReplacementHasItsOwnDeadline() public {
        _request(agent, MONDAY + 1);
        _request(agent, DEADLINE);
        VM.warp(MONDAY + 1);

        VM.expectRevert(IValidationRegistry.RequestStillOpen.selector);
        _close(stranger);
        _close(agent);
        VM.assertEq(_open().length, 0);
    }

    function testRequesterClosesOnceAndMayAskAgain() public {
        _request(stranger, DEADLINE);
        _request(agent, DEADLINE);

        _close(agent);
        VM.assertEq(_open().length, 1);
        VM.assertEq(_open()[0].requester, stranger);
        VM.expectRevert(IValidationRegistry.NoSuchRequest.selector);
        _close(agent);

        _request(agent, DEADLINE);
        VM.assertEq(_open().length, 2);
    }

    function testAnyoneElseClosesOnlyFromTheDeadline(address caller) public {
        VM.assume(caller != agent);
        _request(agent, DEADLINE);

        VM.warp(DEADLINE - 1);
        VM.expectRevert(IValidationRegistry.RequestStillOpen.selector);
        _close(caller);

        VM.warp(DEADLINE);
        VM.expectEmit(address(registry));
        emit IValidationRegistry.RequestClosed(payee, KYC, agent);
        _close(caller);
    }

    function testUnknownRequestCannotBeClosed() public {
        _request(stranger, DEADLINE);

        VM.expectRevert(IValidationRegistry.NoSuchRequest.selector);
        _close(agent);
    }

    function testResponseLeavesTheRequestOpen() public {
        _request(agent, DEADLINE);
        _attest(attestor, NEVER);

        VM.assertEq(_open().length, 1);
    }

    function _close(address caller) private {
        VM.prank(caller);
        registry.closeRequest(payee, KYC, agent);
    }

    function _open() private view returns (IValidationRegistry.Request[] memory requests) {
        (requests,) = registry.openRequests(0);
    }
}
