// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {NoSuchGrant} from "../interfaces/Errors.sol";
import {Limit, Payment, Terms} from "../interfaces/Types.sol";
import {Reasons} from "../libraries/Reasons.sol";
import {Formats} from "./helpers/Formats.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {IGrant} from "./helpers/IGrant.sol";
import {VM} from "./helpers/Vm.sol";

contract ViewsTest is GateTest {
    function testCheckAllowsExactlyWhatPaySettles(uint256 amount, uint256 approval, uint256 funds)
        public
    {
        address grant = _create();
        amount = _bound(amount, 1, 8);
        approval = _bound(approval, 0, 8);
        funds = _bound(funds, 0, 8);
        _approve(approval);
        VM.prank(owner);
        token.transfer(stranger, FUNDS - funds);

        if (amount > approval) return _assertDenied(grant, amount, Reasons.APPROVAL_MISSING);
        if (amount > funds) return _assertDenied(grant, amount, Reasons.INSUFFICIENT_FUNDS);
        (uint8 reason, uint8 limit) =
            gate.check(grant, payee, uint96(amount), new bytes32[](0), address(0));
        VM.assertEq(reason, Reasons.ALLOW);
        VM.assertEq(limit, 0);
        _pay(grant, amount);
    }

    function testARevertIsNoApprovalWhateverItsData() public {
        address grant = _create();
        bytes memory question = abi.encodeCall(token.allowance, (owner, address(gate)));
        VM.mockCallRevert(address(token), question, abi.encode(FUNDS));

        (uint8 reason,) = gate.check(grant, payee, PRICE, new bytes32[](0), address(0));
        VM.assertEq(reason, Reasons.APPROVAL_MISSING);
    }

    function testGrantsOwnAddressGivesItsTermsAndGate() public {
        Terms memory terms = _terms();
        IGrant grant = IGrant(_create(terms));

        VM.assertEq(grant.terms(), Formats.pack(terms));
        VM.assertEq(grant.GATE(), address(gate));
    }

    function testStateKeepsTheUseOfTheLastPaymentsWindow() public {
        Terms memory terms = _terms();
        terms.limits = new Limit[](1);
        terms.limits[0] = Limit({window: 1 days, maxCount: 5, maxAmount: BUDGET});
        address grant = _create(terms);
        _pay(grant, PRICE);

        VM.warp(MONDAY + 2 days);

        VM.assertEq(gate.stateOf(grant).asOf, MONDAY + 2 days);
        VM.assertEq(gate.stateOf(grant).lastPaidAt, MONDAY);
        VM.assertEq(gate.stateOf(grant).usedAmounts[0], PRICE);
        VM.assertEq(gate.stateOf(grant).usedCounts[0], 1);
    }

    function testUnknownGrantIsAnErrorEverywhere(address unknown) public {
        bytes memory cause = _error(NoSuchGrant.selector, unknown);

        VM.expectRevert(cause);
        gate.stateOf(unknown);
        VM.expectRevert(cause);
        gate.check(unknown, payee, PRICE, new bytes32[](0), address(0));
        VM.expectRevert(cause);
        _pay(unknown, PRICE);
        VM.expectRevert(cause);
        gate.setPaused(unknown, false);
        VM.expectRevert(cause);
        gate.revoke(unknown);
    }

    function testNonceIsUsedOnlyInItsOwnGrantAndBit(uint256 nonce, uint8 bit) public {
        (address grant, address other) = (_create(), _create());
        Payment memory payment = _payment(grant, PRICE);
        payment.nonce = nonce;
        VM.assertFalse(gate.isNonceUsed(grant, nonce));

        _pay(payment);

        VM.assertTrue(gate.isNonceUsed(grant, nonce));
        VM.assertFalse(gate.isNonceUsed(grant, nonce ^ (uint256(1) << bit)));
        VM.assertFalse(gate.isNonceUsed(other, nonce));
    }

    function testGrantsOfPagesNewestFirst(uint256 count, uint256 pageSize) public {
        count = _bound(count, 0, 6);
        pageSize = _bound(pageSize, 1, 7);
        address[] memory created = new address[](count);
        for (uint256 i; i < count; ++i) {
            created[i] = _create();
            Terms memory strangers = _terms();
            strangers.owner = stranger;
            _create(strangers);
        }

        address last;
        uint256 left = count;
        while (left != 0) {
            address[] memory page = gate.grantsOf(owner, last, pageSize);
            VM.assertEq(page.length, left < pageSize ? left : pageSize);
            for (uint256 i; i < page.length; ++i) {
                last = page[i];
                VM.assertEq(last, created[--left]);
            }
        }
        VM.assertEq(gate.grantsOf(owner, last, pageSize).length, 0);
    }

    function testGrantsOfRefusesACursorThatIsNotTheOwners() public {
        address grant = _create();

        VM.expectRevert(_error(NoSuchGrant.selector, grant));
        gate.grantsOf(stranger, grant, 1);
        VM.expectRevert(_error(NoSuchGrant.selector, payee));
        gate.grantsOf(owner, payee, 1);
    }

    function testGrantsOfKeepsRevokedGrantsAndTakesAnyPageSize() public {
        address old = _create();
        VM.prank(owner);
        address grant = gate.amend(old, _terms());

        address[] memory grants = gate.grantsOf(owner, address(0), type(uint256).max);
        VM.assertEq(abi.encodePacked(grants), abi.encode(grant, old));
        VM.assertEq(gate.grantsOf(owner, address(0), 0).length, 0);
    }
}
