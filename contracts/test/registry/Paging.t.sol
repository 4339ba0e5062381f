// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IValidationRegistry} from "../../interfaces/IValidationRegistry.sol";
import {RegistryTest} from "../helpers/RegistryTest.sol";
import {VM} from "../helpers/Vm.sol";

contract PagingTest is RegistryTest {
    function testAttestorsOfListsEachWhoEverAttestedToThisOnce() public {
        (address revoker, address other) = (_newAttestor(), _newAttestor());
        _attest(revoker, NEVER);
        _revokeAttestation(revoker);
        _attest(attestor, NEVER);
        _attest(attestor, MONDAY + 1);
        _attest(other, stranger, KYC, NEVER);
        _attest(other, payee, AUDIT, NEVER);
        VM.warp(MONDAY + 1);

        _assertAttestors(0, abi.encode(attestor, revoker), 0);
    }

    function testAttestorsOfMissesNobodyAtAPagesEdge() public {
        _attest(attestor, NEVER);
        address last = _addAttestors(499);
        _assertAttestors(0, abi.encode(attestor, last), 0);

        address first = _addAttestors(1);
        _assertAttestors(0, abi.encode(attestor, last), 500);
        _assertAttestors(500, abi.encode(first), 0);
    }

    function testAttestorsOfGoesOnPastEmptyPages() public {
        address last = _addAttestors(1_000);

        _assertAttestors(0, "", 500);
        _assertAttestors(500, "", 1_000);
        _assertAttestors(1_000, abi.encode(last), 0);
        _assertAttestors(1_500, "", 0);
    }

    function testOpenRequestsIsEmptyAtFirst() public view {
        _assertRequests(0, 0, 0, 0);
    }

    function testOpenRequestsMissesNoneAtAPagesEdge() public {
        _addRequests(1, 500, END);
        _assertRequests(0, 500, 500, 0);

        _addRequests(501, 501, END);
        _assertRequests(0, 501, 500, 1);
        _assertRequests(1, 1, 1, 0);
    }

    function testNewRequestsDoNotShiftTheNextPage() public {
        _addRequests(1, 503, END);
        _assertRequests(0, 503, 500, 3);

        _addRequests(504, 510, END);
        _assertRequests(3, 3, 3, 0);
    }

    function testLongestRequestIsFoundBehindLapsedOnesUntilItsLastSecond() public {
        _addRequests(1, 1, MONDAY + 60 days);
        _addRequests(2, 501, MONDAY + 1);

        VM.warp(MONDAY + 60 days - 1);
        _assertRequests(0, 0, 0, 1);
        _assertRequests(1, 1, 1, 0);
    }

    function testOpenRequestsStopsAtThose60DaysOld() public {
        _addRequests(1, 501, MONDAY + 60 days);
        VM.warp(MONDAY + 1);
        _addRequests(502, 503, MONDAY + 60 days + 1);

        VM.warp(MONDAY + 60 days);
        _assertRequests(0, 503, 2, 0);
    }

    /// @return last The only one of them who attests.
    function _addAttestors(uint256 count) private returns (address last) {
        for (uint256 i; i < count; ++i) {
            last = _newAttestor();
        }
        _attest(last, NEVER);
    }

    /// @dev Requesters are numbered, so that a page shows its order.
    function _addRequests(uint160 first, uint160 last, uint256 deadline) private {
        for (uint160 i = first; i <= last; ++i) {
            _request(address(i), deadline);
        }
    }

    function _assertAttestors(uint256 cursor, bytes memory expected, uint256 next) private view {
        (address[] memory page, uint256 given) = registry.attestorsOf(payee, KYC, cursor);
        VM.assertEq(abi.encodePacked(page), expected);
        VM.assertEq(given, next);
    }

    function _assertRequests(uint256 cursor, uint160 newest, uint256 count, uint256 next)
        private
        view
    {
        (IValidationRegistry.Request[] memory page, uint256 given) = registry.openRequests(cursor);
        VM.assertEq(page.length, count);
        for (uint160 i; i < count; ++i) {
            VM.assertEq(page[i].requester, address(newest - i));
        }
        VM.assertEq(given, next);
    }
}
